"""This package reads Japanese addresses, and converts between them and coordinates.

One address has many spellings, and people leave out its prefecture or city. So no address is
compared as text. The gazetteer reads it into an `Address`, whose `AddressKey` is equal for all its
spellings, and starts with the key of every area around it.

Read the files in this order:

- `known` defines towns, houses, landmarks and precision.
- `spelling`, `variants`, `skeleton` and `names` reduce a text's many spellings to one.
- `municipalities`, `towns` and `known_towns` hold the names that an address is read by.
- `parsing` reads it into what `addresses` defines, and `gazetteer` offers that to the rest.
- `postal` and `prefectures` supply the names and readings of all Japan.
- `geo` measures between points, and `shapes` covers an area with a circle.
- `atlas` goes between addresses and points, with `houses` and `town_grid`.
- `search` finds a place by any words, and `index` keeps map data in SQLite.
- `travel` says what a travel time is, and `roads` finds it by road.
"""
