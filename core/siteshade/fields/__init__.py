"""Phase I: the distance from each demand to anywhere."""
