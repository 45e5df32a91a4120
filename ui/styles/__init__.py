"""How the layers of a plan look on the map."""
