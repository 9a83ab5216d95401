"""This package finds the quickest ways over the road graph of `shirei.places.index.roads`.

`network` gives the travel times. It puts points on the roads with `snapping`, which asks `ground`
about the sea and the map's edge. `closing` says what a closure closes, and `hierarchy` is the
adapter to the library that searches. `source` builds all this when it is first needed, and
`reach` finds the ground that vehicles cannot reach in time.
"""
