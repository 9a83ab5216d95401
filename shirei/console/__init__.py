"""This package serves the screens of the desk, a station's wall and the region, and guards them.

The pages in `static` read a stream of server-sent events from `routes`. On each change, `screens`
has one of the `views` put together the parts of a frame, and `stream` sends those that differ. A
view reads memory alone: `board` holds one copy of the open cases for every screen, and the features
hold the rest. So a screen never waits for the store, and more screens put no load on it.

`gate` knows the console's tokens. `client` calls the API from the command line, at the `address`
that the running service has published.
"""
