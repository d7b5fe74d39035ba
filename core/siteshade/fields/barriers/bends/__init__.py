"""Many points round barriers: distances are kept at the vertices alone, and sources are made when asked for."""
