"""Road sources, the network, snapping and travel costs."""
