"""The ground and the roads that each site serves."""
