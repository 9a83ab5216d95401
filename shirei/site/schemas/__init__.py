"""Define each table of a site: its columns, and what one row becomes.

Start with `catalogue.py`, which lists every table. They are defined by subject in
`region_schema.py`, `dispatch_schema.py`, `trunk_schema.py` and `device_schema.py`, with the headers
that several share in `headers.py`. A column names the function that parses its cells. The common
ones are in `cells.py`, and the longer ones in `phones.py`, `calendar.py` and `patterns.py`.

Nothing here looks beyond one row. Checks between rows and tables are in `shirei.site.readers`.
"""
