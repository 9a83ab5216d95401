"""Start a site of one's own from published files, as `shirei init --area … --from …` does.

Read `new_site.py` first. It has `sorting.py` tell what each file is, and `gathering.py` take from
each what concerns the area. `placeholders.py` makes up what no published file says. All is written
into a hidden folder and read back as a site, and only then moved into place.

`territory.py` knows the area, and judges whether a place is in it. `facility_lists.py`,
`extract.py` and `address_files.py` each look into one kind of file, and `stations.py` chooses the
fire stations among what they found.
"""
