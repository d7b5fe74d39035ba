"""Shapes in the plane and on the earth, whatever they stand for."""
