"""This package holds the rules for earthquake and tsunami warnings. Nothing here does I/O.

Every source turns what it hears into a `QuakeReport`. One quake brings many reports, from several
sources, repeated and out of order. They are folded into one `Episode`, and a station is told only
what has changed for its own regions.

Read `reports` first, and then `episodes`. `regions` has the Japan Meteorological Agency's (JMA's)
regions and coasts, and `phrases` the fixed words of a warning.
"""
