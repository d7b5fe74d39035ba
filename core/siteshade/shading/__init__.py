"""Phase II: what is worse than a level, as pixels and as regions."""
