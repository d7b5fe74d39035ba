"""Several new sites: searches and bounds, built on the one-site solver."""
