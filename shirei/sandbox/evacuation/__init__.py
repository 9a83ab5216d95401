"""A made-up evacuation: venues as processes, joined by links that can be cut."""
