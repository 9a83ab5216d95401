"""This package plays pages: it decides who hears what in what order, and stores the outcome.

A page is what a set of listeners hear together. It is made of one `Delivery` for each listener
(`rules.delivery`). A delivery never changes: it holds all that is needed to play it, even after a
restart. When it ends it gets an `Outcome`, and the two together are its `Receipt`.

1. A feature plans deliveries with `planner` and `plan`, and stores them with `pending.submit` in
   its own unit of work. So a page is stored with its dispatch, or not at all.
2. After the commit, the leader's `pager` has the speech made (`speech`, `sounds`) and puts the
   deliveries in the `queue`. That gives each its turn by `rules.scheduling`, and tries it again if
   it fails.
3. Each attempt is made by one of the `transports`, which all have one interface. The attempts that
   are to start together, such as those at one station, are a take.
4. The queue publishes `events.DeliveryEnded`, and `receipts` stores the outcome, with an alarm if
   it did not play.

To add a way of reaching listeners, write a transport and list it in `app/wiring.py`.
"""
