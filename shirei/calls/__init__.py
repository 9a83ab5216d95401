"""This package routes and follows a call, from its INVITE on.

Shirei decides, and the dialplan dials. When a call comes, the dialplan asks `router`, which finds
out who is calling from where (`identity`) and answers with the headquarters to ring. It asks
nothing of the network or the disk.

From then on the dialplan adds each step to the call's record, and sends the whole record as an
event. `observer` passes that to `live_calls`, which the screens read, and in the leader to
`tracker`. The tracker stores the steps, opens the case when a desk answers (`answering`), and lists
a caller who hung up (`missed`). A record may come any number of times, so a process that was away
catches up in the same way.

A dispatcher's own calls go through `switchboard`: a transfer or a third party in `three_way`, and a
call back in `call_backs`. `supplements` tells a peer what a transfer could not carry, and
`positions` takes what carriers say of where a caller is.
"""
