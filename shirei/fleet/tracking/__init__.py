"""This package knows where each vehicle is.

`fixes` keeps the latest position of each in memory. No position is stored or journalled.
"""
