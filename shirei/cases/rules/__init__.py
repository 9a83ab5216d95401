"""This package holds the rules of a case, as functions over immutable values, with no I/O.

Begin with `case`.
"""
