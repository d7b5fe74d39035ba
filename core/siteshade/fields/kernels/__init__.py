"""Numba kernels. Only problems with general barriers import them."""
