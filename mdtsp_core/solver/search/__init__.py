"""Iterated local search, which shortens the first plan."""
