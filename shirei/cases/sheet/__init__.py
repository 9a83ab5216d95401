"""This package makes the order sheet (指令書).

`order_sheet` fills in the sheet, and `place_words` words what it says of the place. `sketch` lays
out its map, and `lettering` finds room there for the names.
"""
