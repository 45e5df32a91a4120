"""A plan as files: GeoPackage, HTML, GPX and tables."""
