"""Widgets that state the problem."""
