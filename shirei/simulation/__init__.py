"""This package runs calls through the rules of dispatch on a fast clock, and times the arrivals.

An `incidents.Incident` is one call with all that chance has decided for it. They come from the
journal (`replay`) or are `made_up`, at the `homes` that a site knows of. Whatever neither the site
nor the journal says is in `assumptions`.

`engine` plays the dispatchers and the crews. It makes no choice of unit itself: it asks the rules
of `shirei.fleet` and `shirei.cases`, and tells them only what a real headquarters would know.
`desk` holds that, and `driving` is the truth. The same incidents meet each of the `sides` of a
comparison, in a `study`. `results` counts what came of them, and `wording` and `chart` show that.
"""
