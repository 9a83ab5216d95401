"""This package holds the rules of the fleet, as functions over immutable values. They do no I/O.

`fleet` is what the tables list, and `roster` is what each vehicle and person is doing. From those
two, `readiness` works out what a station could send, `proposal` picks the units for a case, and
`crews` seats them. `presence` knows who is in which room.
"""
