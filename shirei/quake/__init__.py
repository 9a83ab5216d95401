"""Earthquake and tsunami warnings: reading them, and telling which are news."""
