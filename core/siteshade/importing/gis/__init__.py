"""Readers of GIS formats: Shapefile, GeoPackage, GeoJSON and KML."""
