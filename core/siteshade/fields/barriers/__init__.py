"""Phase I round barriers of any shape."""
