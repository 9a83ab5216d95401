"""This package looks up past cases and calls, with their times, timelines and recordings.

Every feature writes its own entries with `shirei.store.journal`. This package reads them. `archive`
finds what is stored, `records` measures it against the site's targets, with each unit's times from
`unit_times`, `totals` adds it up, and `export` and `workbook` turn it into a spreadsheet.

`retention` erases what is as old as the site keeps it, by the rules that each key is declared with.
It takes an age from `ages`, which distrusts each jump that `clock_watch` has seen.
"""
