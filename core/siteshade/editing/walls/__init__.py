"""Barriers read as a floor plan: its walls and openings, and the edits that keep them whole."""
