"""Shading that is drawn straight from a level, with no subdivision."""
