"""Read a site's map data as it is published, and keep it indexed.

There are three indexes, so that an edit to a list of landmarks does not read a million houses
again. `names.py` says which file goes into which. `indexes.py` opens an index, and first has it
built if its files are new: a large one by another process, which keeps it in the state folder.

Each index has a module with a function `fill`, which reads the files and calls the writers of
`shirei.places.index`. They are `registry.py` for addresses, `osm.py` for an OpenStreetMap extract,
and `facilities.py` for lists of landmarks.
"""
