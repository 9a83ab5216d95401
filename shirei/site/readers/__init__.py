"""Put the rows of the tables together, and check them against each other.

Start with `reader.py`. Its `Reader` reads each file once and knows which row is being looked at, so
that a repeated key or a dangling reference is reported at its place. The others use it in the order
in which tables refer to each other: `region_tables.py` (with `boundaries.py`) for who answers
where, `dispatch_tables.py` for stations, units and run cards, and `device_tables.py` for desks,
speakers and radios.
"""
