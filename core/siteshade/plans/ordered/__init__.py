"""Objectives between the total and the largest: the ordered median problem."""
