"""This package takes what vehicles report, and knows where each of them is.

`routes` has the API, with its `schemas`, and `reports` acts on what comes in by it: a status goes
to the roster, and a position to `fixes`, which keeps the latest of each vehicle in memory. No
position is stored or journalled. `osmand` reads what a tracker sends, and `sharing` passes fixes
to the other processes. Hundreds of positions come each second, so `shortcut` takes them before
they reach FastAPI. `dtmf` takes statuses from phones' and radios' keys.
"""
