"""The rules of the plane, applied to a problem: its barriers, its ground and its roads."""
