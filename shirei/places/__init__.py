"""Japanese addresses, coordinates and Japan Post's place names."""
