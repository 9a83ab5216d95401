"""The catalogues have exactly the codes that the source uses, each in both languages."""

import ast
import errno
import functools
import re
import string
import typing
from collections import Counter
from pathlib import Path

import pytest
from pydantic_core.core_schema import ErrorType

import shirei
from shirei.alarms.kinds import AlarmKind
from shirei.cases.rules.case import TRANSITIONS, CaseState
from shirei.dialplan.records import CallOutcome
from shirei.doctor import devices, findings
from shirei.editing.columns import code_of
from shirei.evacuation.folder import VenueKind
from shirei.evacuation.forms import EvacueeDetails
from shirei.evacuation.rules.inspection import InspectionArea, OccupantState, VehicleState
from shirei.fleet.rules.roster import CrewState, UnitState
from shirei.fleet.rules.statuses import Activity
from shirei.journal.records import MEASURES
from shirei.journal.unit_times import DURATIONS
from shirei.kinds import CaseType, Channel, PageEvent, UnitType
from shirei.messages import Language, catalogue, message
from shirei.paging.rules.delivery import Audience, PageState
from shirei.places.known import Precision
from shirei.quake.rules.reports import Level, ReportKind
from shirei.routing.availability import Ability
from shirei.routing.locate import LocationSource
from shirei.routing.region import Service
from shirei.site.schemas.catalogue import TABLES
from shirei.site.schemas.dispatch_schema import QUALIFICATIONS
from shirei.site.versions.impact import MoveKind
from tests.support.wording import assert_japanese, english_in, japanese

SOURCE = Path(shirei.__file__).parent
ENTRIES = {
    code: each for name in catalogue.names() for code, each in catalogue.entries(name).items()
}

# These have nothing to translate: only placeholders, punctuation and names.
WITHOUT_JAPANESE = {
    "cli.demo-gloss",
    "cli.named-caller",
    "common.bilingual",
    "common.indented",
    "common.labelled",
    "common.lines",
    "common.list",
    "doctor.check-ami",
    "doctor.check-fastagi",
    "doctor.check-pjsip",
    "doctor.lacks-too",
    "system.about-file",
    "web.invalid-field",
    "web.several",
}
# These tell the reader a command to type.
WITH_A_COMMAND = {"asterisk.gtts-missing", "doctor.open-folders"}

# What `word` may be given for each table, beside the literal values in the source.
WORDS = {
    "ability": Ability,
    "action": [action for _, action in TRANSITIONS],
    "audience": Audience,
    # A call that Shirei places is never left unrouted, passed to a peer or joined.
    "call-outcome": {*CallOutcome, "unconfirmed"} - {"unrouted", "passed", "joined"},
    "activity": Activity,
    "case-state": CaseState,
    "case-type": CaseType,
    "crew-state": CrewState,
    "device": devices.KINDS,
    "evacuee-item": [*EvacueeDetails.model_fields, "same_as"],
    "finding": findings.State,
    "inspection-area": InspectionArea,
    "inspection-state": [*VehicleState, *OccupantState],
    "item": [],
    # A place from no source is not said to be from anywhere.
    "location-source": set(LocationSource) - {LocationSource.UNKNOWN},
    "move-kind": MoveKind,
    "page-event": PageEvent,
    "page-state": PageState,
    "precision": Precision,
    "quake-kind": ReportKind,
    "quake-level": Level,
    "qualification": QUALIFICATIONS.values(),
    "service": [*Service, *Channel],
    "time": [*MEASURES, *DURATIONS],
    "unit-state": UnitState,
    "unit-type": UnitType,
    "venue-kind": VenueKind,
}


@functools.cache
def modules():
    return {
        path.relative_to(SOURCE).as_posix(): ast.parse(path.read_text("utf-8"))
        for path in SOURCE.rglob("*.py")
    }


@functools.cache
def nodes_of(module):
    return [node for node in ast.walk(module) if isinstance(node, ast.Call | ast.ImportFrom)]


def calls_of(*functions):
    """List each call of these functions with its file. A file's own `word` is not the one meant."""
    found = []
    for file, module in modules().items():
        nodes = nodes_of(module)
        imported = {a.name for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names}
        own = {node.name for node in module.body if isinstance(node, ast.FunctionDef)}
        names = (imported | own) & set(functions)
        found += [
            (file, node)
            for node in nodes
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in names
        ]
    return found


def literal(node):
    return node.value if isinstance(node, ast.Constant) else None


@functools.cache
def uses():
    """List where each literal code is used, and with which keywords."""
    return [
        (f"{file}:{call.lineno}", code, {each.arg for each in call.keywords})
        for file, call in calls_of("message", "help_of", "described")
        if (code := literal(call.args[0]))
    ]


def placeholders(code, language=Language.ENGLISH):
    parts = string.Formatter().parse(ENTRIES[code][language])
    return {name for _, name, _, _ in parts if name is not None}


def codes_in(name):
    return {code.removeprefix(f"{name}.") for code in catalogue.entries(name)}


def test_every_code_in_the_source_exists():
    assert len(uses()) > 1000
    assert [(where, code) for where, code, _ in uses() if not catalogue.templates_of(code)] == []


def test_only_the_known_files_choose_a_code_at_run_time():
    calls = calls_of("message", "help_of", "described")
    files = {file for file, call in calls if not literal(call.args[0])}
    assert files == {
        "alarms/kinds.py",
        "cli/help.py",
        "dialplan/handover.py",
        "editing/columns.py",
        "messages/coded.py",
    }


def test_every_use_gives_exactly_the_placeholders():
    assert [use for use in uses() if use[2] != placeholders(use[1])] == []


def test_no_entry_is_unused():
    used = {code for _, code, _ in uses()} | {f"alarms.{kind}" for kind in AlarmKind}
    chosen_at_run_time = ("columns.", "system.", "validation.", "words.")
    assert [code for code in ENTRIES.keys() - used if not code.startswith(chosen_at_run_time)] == []


def test_every_column_of_every_table_says_what_it_takes():
    wanted = {code_of(name, each.name) for name, table in TABLES.items() for each in table.columns}
    assert wanted == catalogue.entries("columns").keys()


def test_the_libraries_codes_are_their_own_names():
    assert codes_in("system") - set(errno.errorcode.values()) == {"about-file"}
    assert codes_in("validation") - set(typing.get_args(ErrorType)) == set()


def test_the_words_are_exactly_those_that_can_be_asked_for():
    asked = [[literal(each) for each in call.args] for _, call in calls_of("word")]
    assert {table for table, _ in asked} == WORDS.keys()
    wanted = {f"{table}.{value}" for table, values in WORDS.items() for value in values}
    wanted |= {f"{table}.{value}" for table, value in asked if value}
    assert codes_in("words") == wanted


@pytest.mark.parametrize("name", sorted(catalogue.names()))
def test_each_code_is_in_its_own_catalogue_once(name):
    """Babel would quietly merge two entries that have the same code."""
    text = (catalogue.FOLDER / f"{name}.po").read_text("utf-8")
    counts = Counter(re.findall(r'^msgctxt "(.*)"$', text, re.MULTILINE))
    assert counts.keys() == catalogue.entries(name).keys()
    assert [code for code, n in counts.items() if n > 1 or not code.startswith(f"{name}.")] == []


def test_every_entry_has_japanese():
    said = {code: templates[Language.JAPANESE] for code, templates in ENTRIES.items()}
    assert all(said.values())
    assert {code for code, text in said.items() if text.isascii()} == WITHOUT_JAPANESE
    assert {code for code, text in said.items() if english_in(text)} == WITH_A_COMMAND


def test_the_japanese_adds_no_placeholder_and_drops_no_cause():
    pairs = {code: (placeholders(code), placeholders(code, Language.JAPANESE)) for code in ENTRIES}
    assert [code for code, (en, ja) in pairs.items() if ja - en or "cause" in en - ja] == []
    # In these, the Japanese says in its own words what a library's English does.
    reworded = {code for code, (en, ja) in pairs.items() if {"reason", "error"} & (en - ja)}
    reworded -= {code for code in reworded if code.endswith(("_parsing", "json_invalid"))}
    assert reworded == {"site.bad-host-or-port", "site.not-json"}


def test_no_error_that_a_person_reads_is_an_english_literal():
    """A sentence with no code would stay English. Those below reach only a log or a programmer."""
    for_the_log = ("agi/", "ami/protocol.py", "dialplan/handover.py", "messages/")
    literals = [
        f"{file}:{node.lineno}"
        for file, module in modules().items()
        if not file.startswith(for_the_log)
        for node in nodes_of(module)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("Error", "Exception", "BadParameter", "verbatim"))
        for given in (*node.args, *(each.value for each in node.keywords))
        if isinstance(given, ast.Constant | ast.JoinedStr)
        and re.search("[A-Za-z]{2} [a-z]", ast.unparse(given))
    ]
    assert literals == []


@pytest.mark.parametrize("kind", AlarmKind)
def test_an_alarm_keeps_its_cause_and_its_subject_in_japanese(kind):
    cause = message("common.not-connected")
    alarm = kind.worded("S-1", cause)
    assert placeholders(alarm.code) <= {"subject", "cause"}
    assert (cause in alarm) == (japanese(cause) in japanese(alarm))
    assert ("S-1" in alarm) == ("S-1" in japanese(alarm))
    assert_japanese(alarm)
