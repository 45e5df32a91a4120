"""OpenStreetMap roads, from a file, a download or an osmnx graph, under one set of rules."""
