"""The planner's own line layer as a road network."""
