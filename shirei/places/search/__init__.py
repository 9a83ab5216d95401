"""This package finds the places that a dispatcher's words may mean.

One search gives both the candidates that the desk lists as somebody types, and the place that a
case gets if those words are saved. A place is taken only if the words name it and no other.

`finder` leads a search, `results` says what it gives, and `suggestions` finds the towns whose name
has only been begun, or is misspelt.
"""
