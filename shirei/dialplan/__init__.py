"""This package generates Asterisk's configuration, and defines the data that passes through it.

The dialplan does all the dialling, so a call rings a person even with Shirei dead. It opens a
record of each call, asks Shirei over FastAGI whom to ring, and rings them in turn. With no answer
in half a second it rings a fixed order, our own desks first. It adds each step to the record and
sends that as an AMI event.

Read the files in this order:

- `generate` renders `templates/`. A call passes through `trunks.j2`, `entry.j2` (with `callers.j2`)
  and `ringing.j2`, and a page through `paging.j2`.
- `names` has the names that both sides use, and `trunks` the numbers that each trunk takes.
- `records` reads a call's record, and writes Shirei's answer.
- `handover` is the header that goes to a peer with a call, and `aid` what goes by SIP MESSAGE.
- `fitting`, `existing` and `modules` help to fit all this into an admin's own Asterisk.
"""
