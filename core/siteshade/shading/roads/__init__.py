"""Shading along roads."""
