"""This package knows which of the stations' units and people are free, where, and who should go.

`rules` has no I/O. `rules.fleet` is what the site's tables list, with indexes by station, and
`rules.roster` is what each unit and person is doing now. `rules.proposal` picks units for a case,
and `rules.crews` seats their crews. `vehicles` takes the units' own reports, and `reports` those of
the stations. `tracking` has the units' positions, and `roads` the travel times.

In the store each unit, person and card swipe is a value of its own (`keys`). `rosters` reads them
as one `Roster`, and writes back only those that a change touched. Each change emits
`events.RosterChanged`. `readiness` then works out again just the stations that changed, and keeps
the result in memory for routing, the screens and the regional map. `stations` does the same for who
is in which room. `peers` says which other headquarters could lend a unit.
"""
