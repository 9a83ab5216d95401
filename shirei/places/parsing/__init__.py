"""This package reads the text of an address, from left to right.

`parser` finds its municipality and its town, and `kyoto` the directions that may stand between the
two. `within_town` reads on to the 丁目 or 字, and `house_numbers` reads the rest.
"""
