"""Phase I along roads."""
