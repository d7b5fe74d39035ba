"""The inner loops for general barriers and whole areas, written so that Numba can compile them."""
