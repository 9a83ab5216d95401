"""This package makes the order sheet (指令書).

`order_sheet` fills in the sheet, and `sketch` draws its map.
"""
