"""This package holds the rules of paging, as functions over values, with no I/O.

Begin with `delivery`.
"""
