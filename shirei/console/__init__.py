"""This package serves the screens of the desk, a station's wall and the region, and guards them.

The pages in `static` read a stream of server-sent events from `routes`. `screens` makes each screen
of a few layers, whose parts the `views` put together. `drawing` turns a part into JSON when it has
changed, once for all who watch it, and `stream` sends each watcher what it has not had yet. `board`
holds one copy of the open cases for every screen, and the features hold the rest. So a screen never
waits for the store, and more screens put no load on it. All this gives way to calls, orders and
cases, and is held to a share of the processor.

`gate` knows the console's tokens. `client` calls the API from the command line, at the `address`
that the running service has published.
"""
