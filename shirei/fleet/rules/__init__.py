"""This package holds the rules of the fleet, as functions over immutable values. They do no I/O.

`fleet`, `vehicle_types` and `rota` are what the tables list. `roster` is what each vehicle and
person is doing, `statuses` says which status may follow which, and `movements` makes those changes.
`duty` says who is at work where, and `presence` who is in which room.

A `proposal` rests on three steps: `arrivals` says when each vehicle would be there, `selection`
picks the best set, and `crews` seats it. `borrowing` looks for somebody quicker still. `readiness`
works out what a station could send, for the regional map.
"""
