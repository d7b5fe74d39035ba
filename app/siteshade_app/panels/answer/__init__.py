"""Widgets that show what the search has found."""
