"""Positions that a carrier reports apart from the call."""
