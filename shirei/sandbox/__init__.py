"""A private Asterisk and a simulated region, for the demo and the tests."""
