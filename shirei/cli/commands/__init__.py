"""This package holds the commands, grouped by purpose. `shirei.cli.main` lists which is where.

`setup`, `check` and `preview` work on a site's folder, and `serve` runs it. `cases`, `dispatching`
and `state` call the running service. `evacuation` and `evacuees` work on a venue's folder.
"""
