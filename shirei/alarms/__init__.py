"""This package raises alarms, which tell a dispatcher at once that something is wrong.

An alarm never holds anything personal.

`kinds` lists them, and the catalogue `alarms.po` words each in both languages. A feature sounds one
by calling `service.Alarms`, or by emitting `events.AlarmRaised` in a unit of work, so that it
sounds only if the unit is committed. Each goes to the screens, the desk phones and the journal.

Alarms are kept in memory first, because one of them is that the store is down. `watchdog` sounds
those for parts that stay down, and clears them when the part is back.
"""
