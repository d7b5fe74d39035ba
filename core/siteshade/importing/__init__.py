"""Tables, GIS layers and CAD plans, read into features."""
