"""This package asks peers for units, and lends ours.

`asking` picks the peer, `service` carries the messages and follows our own requests, and `lending`
follows those of peers. `rules.aid` says how they survive lost messages.
"""
