"""Routing turns a call into a place, and the place into an order of headquarters to ring.

It does no I/O. Everything that it reads is in memory already, so it answers well within the half
second that the dialplan allows, and a dry run gives the same answer as a real call.

A call brings a number and perhaps a position. Each source that knows something of the caller gives
a `Location`, and these are combined into one. The place has a responsible headquarters, which
transfers.csv may replace with one on duty. After it come its named stand-ins, its neighbours, and
the rest by distance. Those that cannot respond move to the end, but none is left out.

Read the files in this order:

- `region` holds the site's tables as routing reads them, and `schedule` their hours.
- `dialled`, `numbers` and `position` read what comes with a call.
- `locate` makes a location of each source, and `reports` holds what a carrier sends apart from the
  call.
- `evidence` combines the locations into one place.
- `availability` judges whether a headquarters can respond to this caller.
- `decision` puts the headquarters in order, and `reasons` words why.
"""
