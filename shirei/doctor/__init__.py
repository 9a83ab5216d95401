"""Checks of a live installation, each with its remedy."""
