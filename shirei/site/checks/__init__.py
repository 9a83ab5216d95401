"""Review a site for tables that read well, but would misroute a call or a page.

These checks are too slow for every start, so only `shirei check` and the preview of an edit run
them. Start with `review.py`, which runs the others in turn: `names.py` for place names,
`coverage.py` for areas and coordinates, `rota.py` for transfers, `fleet.py` for crews and run
cards, `shifts.py` for a calendar that runs out, `devices.py` for trunks and speakers, and
`quake.py` for warning regions. Each adds its findings, which are mostly warnings, to the problems
of the site's `Reader`.
"""
