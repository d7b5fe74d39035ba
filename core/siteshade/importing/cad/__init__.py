"""The reader of DXF plans, and what makes walls and areas of their lines."""
