"""Shirei routes emergency calls and alerts stations, as a plugin for Asterisk.

Each feature has a package, whose `__init__.py` says how it works. To follow one emergency call,
read `calls`, `routing`, `cases` and `paging`, in that order. `app` joins the features into a
running headquarters, and `cli` is the way in.

The modules beside this one are what every feature shares: `values` and `kinds`, `errors`, `events`
and their `inbox`, and the running of `tasks` and of `children`, which are child processes.
"""

__version__ = "0.1.0"
