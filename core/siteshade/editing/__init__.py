"""The geometry of changing a problem by hand."""
