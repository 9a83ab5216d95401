"""Keep numbered copies of the site's files, so that a bad edit never stops the service.

Start with `history.py`. The folder's files are copied into a snapshot, the snapshot is read, and
only a sound one is kept as the next version. `active_version.py` chooses the version to start on,
and says what cannot change without a restart. `half_saved.py` looks for signs that a table which
reads well was cut short, and `damage.py` deals with kept copies that the disk has spoiled.

Edits made in the console wait in `pending.py`, one set for each admin. `impact.py` works out which
calls an edit would send elsewhere. Once an edit is applied, `write_back.py` copies it into the site
folder. `shirei.editing` runs these steps in the service.
"""
