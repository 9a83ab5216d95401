"""The evacuation registry follows evacuees from venue to venue in a nuclear emergency.

Each venue (a shelter, an inspection site, a waypoint or the headquarters) runs on one laptop, with
no Asterisk and no Redis, and must go on working with no link to any other. So nothing is ever
updated in place. Whatever staff do is written as an entry about one evacuee, vehicle, bus or venue,
and all that is shown is worked out from the entries. Two venues merge by giving each other the
entries that they lack, in any order and as often as they like. Where two wrote different values
unaware of each other, both are shown until somebody settles it.

Read the files in this order:

1. `rules/` says what an entry is and what entries add up to. It does no I/O.
2. `folder` opens a venue. `database` keeps its entries in SQLite, and `indexes` keeps the tables
   behind searches, lists and counts.
3. `reception` and `checkpoint` check what staff enter about evacuees and vehicles, and write the
   entries. `forms` has what they enter, and `phones` what evacuees send from their own phones.
4. `reports`, `venues` and `sheets` answer questions that span many records.
5. `exchange` works out what another venue lacks, and `sealing` encrypts it. `sync` sends it over
   HTTP, and `export_file` writes it to a file that can be carried by hand.
6. `app` serves the `routes/` and the web pages in `static/`. `speakers` asks a headquarters' Shirei
   at the same place to make an announcement.

An entry is stored and passed on as the very text that its writer made. So a venue loses no field
and no kind of entry that only a later release knows.
"""
