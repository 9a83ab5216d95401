"""The tree keeps its shape, and what is stored stays apart from what the API shows."""

import ast
import dataclasses
import functools
import importlib
import re
import subprocess
import sys
import typing
from collections import Counter
from pathlib import Path

import pytest
from fastapi.routing import APIRoute
from pydantic import BaseModel

from shirei.app.api import create_api
from shirei.app.application import Application
from shirei.evacuation.app import create_app
from shirei.evacuation.folder import VenueKind, create_venue
from shirei.site.secrets import load_secrets
from shirei.site.versions.active_version import starting_version
from shirei.store.connection import connect
from shirei.store.key_types import DECLARED, TypedKey
from shirei.values import Stored

ROOT = Path(__file__).parents[2]
MOST_FILES = 21


def files_in(top):
    paths = (path.relative_to(ROOT) for path in (ROOT / top).rglob("*") if path.is_file())
    return [path for path in paths if "__pycache__" not in path.parts]


@functools.cache
def modules():
    sources = (path for path in files_in("shirei") if path.suffix == ".py")
    return {path: ast.parse((ROOT / path).read_text("utf-8")) for path in sources}


def test_no_folder_is_crowded():
    counts = Counter(path.parent for path in files_in("shirei") + files_in("tests"))
    del counts[Path("tests/formats/site-1")]  # a released site folder, with every table
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_no_class_name_is_defined_twice():
    nodes = (node for module in modules().values() for node in ast.walk(module))
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_module_has_a_docstring():
    assert [path for path, module in modules().items() if not ast.get_docstring(module)] == []


def test_every_package_gives_an_account_of_itself():
    """An account is more than a title: it has a second paragraph, or names a file to read."""
    packages = {path.parent for path in modules()}
    assert [each for each in packages if each / "__init__.py" not in modules()] == []
    accounts = {each: ast.get_docstring(modules()[each / "__init__.py"]) for each in packages}
    guided = {path.parent for path in modules() if f"`{path.stem}`" in accounts[path.parent]}
    assert [each for each in packages - guided if "\n\n" not in accounts[each]] == []


def test_every_folder_of_tests_is_named_for_a_package():
    folders = {
        path.parent.relative_to("tests") for path in files_in("tests") if path.match("test_*.py")
    }
    assert [
        folder
        for folder in folders
        if folder.parts[:1] not in [("formats",), ("drill",), ("support",)]
        and "shirei" / folder / "__init__.py" not in modules()
    ] == []


def models_in(*annotations):
    """Find the pydantic models that these types hold, however deeply."""
    seen, waiting = set(), list(annotations)
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        if not isinstance(kind, type) or kind in seen:
            continue
        seen.add(kind)
        if issubclass(kind, BaseModel):
            waiting += [each.annotation for each in kind.model_fields.values()]
            waiting += [each.return_type for each in kind.model_computed_fields.values()]
        elif dataclasses.is_dataclass(kind) or issubclass(kind, tuple | dict):
            waiting += typing.get_type_hints(kind).values()
    return {kind for kind in seen if issubclass(kind, BaseModel)}


def types_of(routes):
    """Yield the type of each route's request and of its reply."""
    for route in routes:
        if isinstance(route, APIRoute):
            yield route.response_model
            yield route.body_field and route.body_field.field_info.annotation
            yield from (each.get("model") for each in route.responses.values())
        elif hasattr(route, "original_router"):
            yield from types_of(route.original_router.routes)


def headquarters_app(folder):
    unused = connect("redis://127.0.0.1:1")
    return create_api(Application(starting_version(folder), load_secrets(folder), unused, unused))


def venue_app(folder):
    return create_app(create_venue(folder / "venue", "K1", VenueKind.INSPECTION), None, None)


@pytest.mark.parametrize("make", [headquarters_app, venue_app])
def test_the_api_neither_takes_nor_shows_a_stored_model(folder, make):
    models = models_in(*types_of(make(folder).routes))
    assert len(models) > 20
    assert [each for each in models if issubclass(each, Stored)] == []


def test_every_model_in_the_store_keeps_a_later_releases_fields():
    importlib.import_module("shirei.app.storage")  # it declares every feature's keys
    models = models_in(*(key.model for key in DECLARED.values() if isinstance(key, TypedKey)))
    assert len(models) > 20
    assert [each for each in models if not issubclass(each, Stored)] == []


CHANGES = """\
from shirei.values import Stored
class Unit(Stored):
    crew: int = 0
Unit().but(crew=1)
Unit().but(crwe=1)
Unit().but(crew="1")
"""


def test_mypy_checks_the_names_and_the_types_in_but(tmp_path):
    (tmp_path / "changes.py").write_text(CHANGES)
    mypy = [sys.executable, "-m", "mypy", f"--cache-dir={tmp_path}", tmp_path / "changes.py"]
    report = subprocess.run(mypy, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    errors = re.findall(r":(\d+): error: .*\[(.+)\]", report)
    assert errors == [("5", "call-arg"), ("6", "arg-type")], report
