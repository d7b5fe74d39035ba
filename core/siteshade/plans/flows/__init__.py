"""Plans for sites that are linked by flows."""
