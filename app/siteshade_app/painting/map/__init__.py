"""The map itself: ground, shading, features and marks."""
