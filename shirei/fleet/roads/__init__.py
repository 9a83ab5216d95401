"""This package gives the running service its travel times.

`service` has the site's roads, less those that a dispatcher has closed.
"""
