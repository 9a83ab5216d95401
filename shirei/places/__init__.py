"""This package reads Japanese addresses, and converts between them and coordinates.

One address has many spellings, and people leave out its prefecture or city. So no address is
compared as text. It is split at its municipality and reduced to an `AddressKey`, which is equal for
all its spellings, and which starts with the key of every area around it.

Read the files in this order:

- `spelling` reduces digits, dashes and variant characters to one form.
- `addresses` splits an address, makes its key, and finds the area that it lies in.
- `postal` and `prefectures` supply the names and readings of all Japan.
- `geo` measures between points, and `shapes` covers an area with a circle.
- `atlas` goes between addresses and points, by a site's own boundaries and towns.
"""
