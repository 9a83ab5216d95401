"""What is said and how it sounds."""
