"""What the user states: features, distances, objectives and their checks."""
