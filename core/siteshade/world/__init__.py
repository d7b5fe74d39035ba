"""The world's coasts, borders and towns. They come from two packages of data, read only when a map needs them."""
