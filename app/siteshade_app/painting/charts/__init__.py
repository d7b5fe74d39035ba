"""Plots, for the window and the exports alike."""
