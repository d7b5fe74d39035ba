"""The question along the top of the window, and the choices behind each of its parts."""
