"""This package plays the demo's three calls, two earthquake warnings and a peer's sooner unit.

Each step is checked and narrated.

`scenes` lists the calls and `story` plays them. `night` and `tremor` are the night-time and
earthquake scenes, and `border` is that of the peer. `hearing` checks and saves what the speakers
received. `playground` keeps the region running afterwards, for `--keep`.
"""
