"""This package has the commands about places.

`find` searches for one. `roads` gives the way to one, closes roads and shows the coverage.
"""
