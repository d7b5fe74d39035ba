"""Tables and lists of the problem's features."""
