"""Elevations: from GeoTIFF files, or as values inside a mission."""
