"""The evacuation registry: one venue, and how its records reach the others."""
