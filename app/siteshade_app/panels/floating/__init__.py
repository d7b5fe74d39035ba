"""The cards that float on the map."""
