"""This package runs a private Asterisk and a simulated region, for the demo and the tests.

Only the devices are simulated. Each headquarters has a real Asterisk and a real `shirei serve`,
and its phones, speakers and radios speak SIP and RTP to them. A region takes a /24 of loopback
addresses for itself, so it can ring nobody, and several can run at once.

Read `sample`, which writes the made-up sites, then `headquarters` and `region`, which run them.
`installation` finds an Asterisk, fetching Debian's through `debian` if need be, and `asterisk`
starts it. `devices/` holds the phones, and `demo/` the script of `shirei demo`. `evacuation/` does
the same for the evacuation venues.

The rest are tools: `waiting` polls for something to happen, `listening` finds a sound in a
recording, `relay` is a link that can be cut, and `network` claims the addresses.
"""
