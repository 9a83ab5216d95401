"""The routes of a venue."""
