"""This package is the web framework that a headquarters' console and an evacuation venue share.

A service makes its routers with `access.routes_for`, naming the rights that open them, and hands
them to `app.assemble`. A request then goes this way:

1. `server` accepts it in the service's own event loop, with the certificate from `tls`.
   `connections` bounds how many are open, and closes those that are idle or slow.
2. `access` asks the `gate` who sent it, and checks their rights before the body is read.
   The gate looks a cookie up in `sessions`, and a user or a device in `accounts`. The console's
   roles are in `rights`; a venue has its own.
3. The route runs, when `traffic` gives it its turn. `bodies` has the base of what it takes, and
   `downloads` makes files to give. Work that would hold up the event loop is done `aside`.
4. If it fails, `refusals` words the cause in the `language` of the request, as JSON or a web page.
5. `headers` adds to every reply what keeps a browser safe.

`signing_in` has the routes that begin and end a session, and `attempts` limits the guessing of
passwords. Accounts and sessions are files, so people can sign in while Redis is down.

`pages` serves one empty HTML frame for every web page. Its script in `static/` fills it from the
API, and holds its own labels in both languages.
"""
