"""This module makes the journal's workbook: its records, totals, charted times and runs."""

from collections.abc import Sequence
from typing import Any

from shirei.journal.export import ExportWords, charted, export_rows, run_rows, time_rows, total_rows
from shirei.journal.records import CaseSummary
from shirei.journal.totals import Totals
from shirei.tables.export import OutputSheet, as_sheets

_COLUMNS_OF_A_MEASURE = 3  # the median, the 90th percentile and the target
_ROWS_OF_A_CHART = 17


def journal_workbook(
    words: ExportWords, name: str, records: Sequence[CaseSummary], totals: Totals, personal: bool
) -> bytes:
    """Return the file. Its first sheet has the records, and its last any vehicles' times."""

    def add_charts(sheet: Any) -> None:
        from openpyxl.chart import BarChart, LineChart, Reference  # slow to import

        beside = "O" if totals.has_statuses else "L"
        last = len(totals.date) + 1
        for place, measure in enumerate(charted(totals)):
            first = 2 + place * _COLUMNS_OF_A_MEASURE
            times, target = BarChart(), LineChart()
            times.add_data(Reference(sheet, first, 1, first + 1, last), titles_from_data=True)
            times.set_categories(Reference(sheet, 1, 2, 1, last))
            target.add_data(Reference(sheet, first + 2, 1, first + 2, last), titles_from_data=True)
            times += target
            times.title, times.width = words.word(f"{measure} (s)"), 24
            times.x_axis.number_format = "yyyy-mm" if totals.by_month else "mm-dd"
            times.x_axis.delete = times.y_axis.delete = False
            sheet.add_chart(times, f"{beside}{1 + place * _ROWS_OF_A_CHART}")

    # A moment needs a wide column. The records' own come later if there are personal items.
    moments = ("B", *("TUV" if personal else "QRS")) if totals.has_statuses else ("B",)
    sheets = [
        OutputSheet(name, export_rows(words, records, personal), dict.fromkeys(moments, 20)),
        OutputSheet(words.word("totals"), total_rows(words, totals), {"B": 24}),
        OutputSheet(words.word("times"), time_rows(words, totals), {"A": 12}, add_charts),
    ]
    if totals.has_statuses:
        widths = dict.fromkeys("CDFGHIJKL", 20)
        sheets.append(OutputSheet(words.word("runs"), run_rows(words, records), widths))
    return as_sheets(*sheets)
