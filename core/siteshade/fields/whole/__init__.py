"""Phase I where every point of a line or area counts, and the worst served of them decides."""
