"""This package gives the running service its travel times.

`service` has the site's roads, less those that a dispatcher has closed, which `keys` stores.
`apart` keeps a large graph in a process of its own. `coverage` finds where no free unit can
arrive in time. `routes` and `schemas` serve all three.
"""
