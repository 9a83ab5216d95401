"""This package holds the HTTP routes of a venue.

`rights` has the two roles of staff. `people` serves the reception desk, `vehicles` the inspection
site, and `overview` the managers. `public` needs no sign-in: it serves evacuees' own phones and the
other venues.

A route runs in a worker thread, and does its work in one transaction. So a refused request writes
nothing. It takes a model from `forms` and gives a view, never a model that is stored.
"""
