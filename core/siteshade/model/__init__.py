"""A problem after Phase I, and what a site scores in it."""
