"""The public functions. Coordinates are the problem's own, going in and coming out."""
