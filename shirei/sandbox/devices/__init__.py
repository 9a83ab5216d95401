"""This package simulates devices that speak the real protocols.

Read `phone` first. It is one SIP device, whose calls are in `phone_call` and use `sip` and `rtp`.
`carrier` places an emergency call from such a phone, `adapter` reports a carrier's positions, and
`tuner` makes the frames of an earthquake warning.
"""
