"""The proven optimum, its ties and its alternatives."""
