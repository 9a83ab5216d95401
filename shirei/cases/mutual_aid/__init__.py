"""This package asks peers for units, and lends ours.

`service` carries the messages and follows our own requests, and `lending` follows those of peers.
`rules.aid` says how both survive lost messages.
"""
