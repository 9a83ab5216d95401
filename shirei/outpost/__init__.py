"""This package runs beside an Asterisk that is not on Shirei's machine.

Asterisk needs two things to be local, and `shirei outpost` provides both. It keeps no state but
sound files, and decides nothing.

`questions` relays the dialplan's FastAGI requests, so that a dead machine cannot hold a call for
longer than the guard timer. `sounds` serves the folder that Asterisk plays from and records into;
`shirei.paging.sound_sync` is its client.
"""
