"""The order sheet (指令書): `order_sheet` fills in the page, and `sketch` draws its map."""
