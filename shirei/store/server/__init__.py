"""This package sets up Redis itself, as opposed to reading and writing it.

`embedded` runs a Redis for a site that names none, and `append_log` repairs that one's files. `acl`
writes the users and their rights for the Redis that holds a region's map.
"""
