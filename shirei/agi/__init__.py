"""This package is the FastAGI server, at which the dialplan asks whom to ring.

Shirei decides and the dialplan dials. For each call Asterisk opens one connection and sends the
call's record. Shirei sets one channel variable, and the connection ends. The dialplan waits half a
second at most. If anything here fails or is late, it rings our own desks without us.

Read `server`, which accepts the connections, then `session`, which speaks the protocol, and then
`handlers`, which checks that a question is from our own dialplan and passes it to the router.
"""
