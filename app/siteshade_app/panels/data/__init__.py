"""The Data tab: tables and lists of the problem's features."""
