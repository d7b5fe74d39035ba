"""The way between a file's coordinates and the plane that distances are measured in."""
