"""Routes under limits: shifts, most stops, teams, balance, pins and most depots."""
