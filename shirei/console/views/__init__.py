"""This package decides what each screen is shown.

A view is a function from what is in memory to the parts of a frame.
"""
