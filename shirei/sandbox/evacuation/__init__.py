"""This package runs a made-up evacuation on one machine, for the demo and for tests.

`venues` starts each venue as a real `shirei evac serve` on a loopback address of its own. Venues
reach each other through relays, so that any link can be cut and mended. `demo` then takes one
family from an indoor shelter through an inspection site to their final shelter, using only the
venues' HTTP routes, and tells each step as it goes.
"""
