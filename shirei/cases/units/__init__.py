"""This package chooses the units for a case, and follows them once they are sent.

`proposing` puts our fleet and the peers' free units to the rules of a proposal. `runs` writes each
unit's times into its case, and raises an alarm for one that has not moved or arrived.
"""
