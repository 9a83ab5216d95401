"""Redis: the availability map, cases and the journal."""
