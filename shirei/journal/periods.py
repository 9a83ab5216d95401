"""This module turns a period's stored calls and cases into its list, or into a file.

It does no I/O, and all that it takes and gives can be pickled, so a child process can run it.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from shirei.calls.call import Call
from shirei.cases.rules.case import Case
from shirei.journal.export import ExportWords, export_rows, run_rows, total_rows
from shirei.journal.records import CaseSummary, measured
from shirei.journal.schemas import CaseSummaries
from shirei.journal.totals import totals_of
from shirei.journal.workbook import journal_workbook
from shirei.site.settings.site_toml import TargetSettings
from shirei.tables.export import as_csv
from shirei.web.aside import Made

MAX_LISTED = 500


class StoredBatch(NamedTuple):
    """A batch holds some calls or some cases by id, as they are stored. The calls come first."""

    are_calls: bool
    stored: Sequence[tuple[str, bytes]]


class Period(NamedTuple):
    """A period is some days, whose records are read with or without their `personal` items."""

    first: date
    last: date
    own: str
    personal: bool

    def listing(
        self, targets: TargetSettings, batches: Iterable[StoredBatch]
    ) -> Made[tuple[CaseSummaries, list[StoredBatch]]]:
        """Make the list of the latest records, with the measures of all. Name what is damaged."""
        found, damaged = self._records(batches)
        listed = CaseSummaries(
            records=found[:MAX_LISTED],
            total=len(found),
            turned_away=sum(each.turned_away for each in found),
            measures=measured(found, targets),
            totals=totals_of(found, self.first, self.last, targets),
        )
        return Made((listed, damaged))

    def export(
        self, words: ExportWords, name: str, format: str, batches: Iterable[StoredBatch]
    ) -> Made[tuple[int, list[StoredBatch]]]:
        """Make the file, and count its records. Name what is damaged.

        A workbook has everything. The `format` "csv" has the records, "totals" the totals, and
        "runs" each unit's times.
        """
        found, damaged = self._records(batches)
        in_order = found[::-1]
        if format == "csv":
            return Made(
                (len(found), damaged), [as_csv(export_rows(words, in_order, self.personal))]
            )
        if format == "runs":
            return Made((len(found), damaged), [as_csv(run_rows(words, in_order))])
        totals = totals_of(found, self.first, self.last, words.targets)
        if format == "totals":
            return Made((len(found), damaged), [as_csv(total_rows(words, totals))])
        book = journal_workbook(words, name, in_order, totals, self.personal)
        return Made((len(found), damaged), [book])

    def _records(
        self, batches: Iterable[StoredBatch]
    ) -> tuple[list[CaseSummary], list[StoredBatch]]:
        """Return the cases, and the calls that opened none here, the latest first."""
        found: dict[str, CaseSummary] = {}
        damaged = []
        for are_calls, stored in batches:
            for id, value in stored:
                try:
                    record = (Call if are_calls else Case).model_validate_json(value)
                except (ValueError, TypeError, LookupError):
                    damaged.append(StoredBatch(are_calls, [(id, b"")]))
                    continue
                if isinstance(record, Case):
                    summary = CaseSummary.of_case(record, personal=self.personal)
                    was_turned_away = record.id in found and found[record.id].turned_away
                    found[record.id] = summary.but(turned_away=True) if was_turned_away else summary
                elif record.answered_by != self.own and not record.call_back:
                    found[record.case] = CaseSummary.of_call(record, personal=self.personal)
        return sorted(found.values(), key=lambda each: each.at, reverse=True), damaged
