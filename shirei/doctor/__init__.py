"""This package checks a live installation for `shirei doctor`, and gives each fault's remedy.

A check looks at one thing and returns a `Finding`: ok, warning, failed or skipped, with a message
and what to do. Checks change nothing. One that depends on something that failed is reported as
skipped, so that the first failure in the list is the one to mend.

Read `findings` and then `examination`, which runs the rest in order. Through one AMI login,
`manager` checks the rights and modules, `dialplan` what is loaded, `trunks` the way in for each
emergency number, and `devices` who replies. `probe` places a silent call inside Asterisk to try
FastAGI and the sound folder. `stores` checks Redis, and `clock` compares the machines' clocks.

`self_test` runs only when asked for, because it rings real desks and sounds real speakers.
"""
