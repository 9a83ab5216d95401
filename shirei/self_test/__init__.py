"""This package makes the test call and the test page, by which an admin tries a live site.

Each goes the way of a real one, through the dialplan, but says that it is a test and opens no case.
`service` starts them, `routes` offers that, and `shirei doctor` is the client.
"""
