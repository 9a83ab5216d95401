"""This package serves the desk's search for a place, and what lies around a case's place.

`routes` has both routes, and `schemas` their replies, which `shirei find` prints too. The search
itself is in `shirei.places.search`.
"""
