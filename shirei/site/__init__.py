"""Read and check the site folder, which holds all that is particular to one headquarters.

A site is `site.toml`, `secrets.toml` and a set of tables. Start with `folder.py`, which reads the
whole folder into one immutable `Site`, and collects every problem instead of stopping at the first.
`files.py` says which file is which table. `settings/` reads `site.toml`, and `secrets.py` reads the
secret from which all passwords and tokens are derived.

A table passes through three stages. `schemas/` says what its columns are and what one row becomes.
`readers/` puts rows together and checks them against other tables; it builds the values of the
routing, fleet and case rules, the `Devices` of `devices.py`, and with `quake_plan.py` each
station's warning regions. The subscriber table can have millions of rows, so `directory.py` keeps
it in an SQLite index. Last, `checks/` looks for tables that read well but would misroute a call or
a page.

A running service never reads the folder itself. It works from a numbered copy in the state folder
(`versions/`), and `live.py` holds the `Site` that is in force.

This package uses pure rules only, never a service.
"""
