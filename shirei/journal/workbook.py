"""This module makes the journal's workbook: its records, its totals, and its times with charts."""

from collections.abc import Iterable
from typing import Any

from shirei.journal.export import ExportWords, time_rows, total_rows
from shirei.journal.records import MEASURES
from shirei.journal.totals import Totals
from shirei.tables.export import OutputSheet, Row, as_sheets

_COLUMNS_OF_A_MEASURE = 3  # the median, the 90th percentile and the target
_ROWS_OF_A_CHART = 17


def journal_workbook(
    words: ExportWords, name: str, records: Iterable[Row], totals: Totals
) -> bytes:
    """Return the file. Its first sheet has the records."""

    def add_charts(sheet: Any) -> None:
        from openpyxl.chart import BarChart, LineChart, Reference  # slow to import

        last = len(totals.date) + 1
        for place, measure in enumerate(MEASURES):
            first = 2 + place * _COLUMNS_OF_A_MEASURE
            times, target = BarChart(), LineChart()
            times.add_data(Reference(sheet, first, 1, first + 1, last), titles_from_data=True)
            times.set_categories(Reference(sheet, 1, 2, 1, last))
            target.add_data(Reference(sheet, first + 2, 1, first + 2, last), titles_from_data=True)
            times += target
            times.title, times.width = words.word(f"{measure} (s)"), 24
            times.x_axis.number_format = "yyyy-mm" if totals.by_month else "mm-dd"
            times.x_axis.delete = times.y_axis.delete = False
            sheet.add_chart(times, f"L{1 + place * _ROWS_OF_A_CHART}")

    return as_sheets(
        OutputSheet(name, records, {"B": 20}),
        OutputSheet(words.word("totals"), total_rows(words, totals), {"B": 24}),
        OutputSheet(words.word("times"), time_rows(words, totals), {"A": 12}, add_charts),
    )
