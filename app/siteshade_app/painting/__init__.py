"""Paints a scene, for the window and for every export alike."""
