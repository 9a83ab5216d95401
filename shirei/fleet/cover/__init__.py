"""This package suggests cover moves (移動配置) to the desk, and orders them.

The rule is `fleet/rules/cover.py`. `service` runs it in a thread, and stores a move as the unit's
post. `paging/cover_pages.py` tells a crew that is in a station.
"""
