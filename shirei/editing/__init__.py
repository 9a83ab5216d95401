"""Let admins edit the tables while the service runs, and put each edit into force whole.

An edit comes from one of two places: files saved into the site folder, or an admin's pending edits
in the console. Start with `editor.py`, which treats both alike. It copies the files into a
snapshot, reads and checks that, and only then keeps it as a version and replaces the running site.
An edit in the folder that has errors, or looks half saved, is held back with an alarm. The versions
and the pending edits are stored by `shirei.site.versions`.

The routes follow an admin's steps. `table_routes.py` shows tables and takes changes to them, using
`sheets.py` for their rows. `preview_routes.py` tries a call or a reading on the pending edits.
`version_routes.py` previews and applies them, and goes back to an earlier version. `schemas.py` has
the bodies of the requests and replies.
"""
