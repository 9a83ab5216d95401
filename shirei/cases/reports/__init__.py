"""This package handles the many reports that come about one incident.

`nearby` finds the open cases that a new report may belong to. `links` closes a report as a
duplicate of such a case, and undoes that. `log` adds to a case's running log, in which the lines of
its linked reports show too.
"""
