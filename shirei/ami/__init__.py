"""This package sends actions to Asterisk's manager interface (AMI), and receives its events.

No call depends on this link. It is how Shirei learns what the dialplan did, and how it starts pages
and transfers. An action is sent at most once and is never queued for a later connection, because a
page that played twice or late would mislead a crew. So a failure says whether the action surely did
not run (`NotSentError`) or may have (`OutcomeUnknownError`). Events can be missed too, so what
matters is read from Asterisk again after each new connection.

Read the files in this order:

- `protocol` is one connection, and `client` keeps one open and hands out its events.
- `originate` starts a call and follows it to its result.
- `call_feed` delivers each call's record, and `database` reads those left while we were away.
- `signed` checks that an event is from our own dialplan, and recent.
- `lines` watches which devices are reachable, and `loaded` which configuration is in force.
"""
