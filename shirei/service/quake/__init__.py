"""Earthquake and tsunami warnings in a running headquarters."""
