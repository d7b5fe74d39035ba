"""The least largest loss: the p-centre problem."""
