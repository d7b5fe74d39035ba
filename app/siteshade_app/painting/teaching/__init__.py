"""The method laid open on the map."""
