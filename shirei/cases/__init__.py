"""This package handles a case (事案), from its opening to its close.

`rules` has no I/O. `rules.case` is the case itself, with its states as a table, and the other rules
say how its place, its units and its aid change. `keys` and `storage` keep it in the store.

Whoever acts on a case does so in one unit of work: a dispatcher through `routes` and `casework`, a
desk's keypad through `dtmf_commands`, a peer through `mutual_aid`, a station through
`acknowledging` and `turnouts`, a sensor through `sensors`, and the clock through `timers`. They all
take the same steps, which are in `orders`: send, update and end. Each step changes the roster and
has `announcing` plan its pages, so that the case, its units and its pages are stored together or
not at all. Nothing sounds before the commit. `units` chooses who goes and follows their runs,
`reports` has the log and the links between cases, and `waiting` the waiting list.

`pre_alerts` is the one exception: it wakes a station while the call is still being taken, with or
without the store.
"""
