"""These rules work out all that a venue shows from its entries. They do no I/O and read no clock.

`codes` reads and writes ids and the text of QR codes. `entries` defines the entry, puts entries in
order without trusting any clock, and finds the current value of each field. On those two rest
`journeys`, which merges the routes that different venues wrote down, `people`, which adds up an
evacuee's entries, and `inspection`, which takes a vehicle and its occupants through their checks.

Any two venues that hold the same entries get the same answers.
"""
