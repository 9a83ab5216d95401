"""Read and write tables as people save them: CSV in any Japanese encoding, and Excel workbooks.

This package knows nothing of fire services. Its user describes a table as a `Table` of `Column`s
(`table.py`), each with the headers that it goes by and a function that parses one cell.
`read_table` (`parsing.py`) then yields a value for each good row. Nothing is misread silently:
whatever cannot be trusted becomes a `Problem` with a place, a cause and a remedy (`problems.py`),
and reading goes on, so that a person sees all the problems at once.

Reading has three steps. `sheets.py` opens a file by its content. Text goes to `delimited.py`, after
`encodings.py` and `mojibake.py` have found its encoding. A workbook goes to `worksheet.py`, which
gets the parts of the file from `workbook.py`, and the text of numbers and dates from
`typed_cells.py`. Next, `layout.py` finds the header among the first rows, and each column under it.
Last, `parsing.py` parses the cells, and `excel_damage.py` refuses those that Excel has changed.
`limits.py` bounds every step.

For editing, `grid.py` shows a table as rows of text and takes edits to them, which `rewriting.py`
writes back in the file's own form. `export.py` writes new files, and `formulas.py` keeps their text
from running as a formula in Excel.
"""
