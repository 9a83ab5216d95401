"""This package takes the positions that a carrier sends apart from the call (位置通知).

`reported` is the form in which the site's adapter sends one, and `asking` asks for one. `feed`
pairs each with its call in memory, whichever comes first. `late` stores one that comes after the
call.
"""
