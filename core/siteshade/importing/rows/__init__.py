"""A layer's rows become shapes with properties, whatever kind of file they came from."""
