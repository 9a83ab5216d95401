"""This package joins the features together into one running headquarters.

`opening` connects to Redis and starts the FastAGI server, so that calls are routed before anything
else is up. `wiring` makes each feature's parts, handing each just what it uses. `application` runs
them: some in every process, and some only in the one that leads. `api` gives each feature's routes
their own services. Nothing outside this package knows the whole.

What concerns every feature is here too: `health`, `metrics` and their `routes`; `storage`, with the
list of all keys and the `migration` of earlier formats; `backup`; and `configuration`, which keeps
Asterisk's files in step with the tables. `stalls` drops what was abandoned during a freeze, and
`garbage` keeps Python's own pauses away from calls.
"""
