"""Costs in, tours out. Nothing here knows any geography."""
