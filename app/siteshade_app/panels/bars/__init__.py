"""Strips above and below the map."""
