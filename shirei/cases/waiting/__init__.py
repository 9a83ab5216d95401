"""This package keeps the list of the cases that wait for a unit.

A case gets there by a dispatcher's hand, by a shortage that no peer has filled, or because one of
its units has broken down. `service` does the first and the last, and `orders` in the package above
does the second. The list is not stored apart: it is those open cases that have a `short`.
"""
