"""Rows on the map of their network: as a picture, and as GeoJSON."""
