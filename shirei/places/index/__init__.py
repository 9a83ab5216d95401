"""This package writes and reads the SQLite indexes of a site's map data.

An index is written once and never changed, so any thread may read it, and a look-up costs the same
however large it is. `shirei.site.map_data` reads the published files, and calls the writers here.

`database` is an open index. `houses` holds the registry's towns, houses and outlines, `landmarks`
the named places, `streets` what a map draws, and `roads` the graph that vehicles drive on.
"""
