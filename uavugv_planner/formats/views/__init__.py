"""A plan for people to look at: the picture, the map page, GeoJSON and KML."""
