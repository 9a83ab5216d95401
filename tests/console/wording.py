"""The service's messages as its source words them, with {} for each variable part."""

import ast
import functools
import re
from pathlib import Path

import shirei

SOURCE = Path(shirei.__file__).parent
_PACKAGES = (
    "ami",
    "console",
    "dispatch",
    "evacuation",
    "web",
    "paging",
    "prompts",
    "quake",
    "service",
    "site",
    "store",
)
_MODULES = ("routing/availability.py",)
# What these say goes to a terminal, or into an alarm, which has Japanese of its own.
_NEVER_ON_A_SCREEN = (
    "web/tls.py",
    "console/client.py",
    "prompts/online.py",
    "evacuation/carrying.py",
    "evacuation/folder.py",
    "evacuation/venues.py",
    "quake/files.py",
    "service/backup.py",
    "service/configuration.py",
    "service/keys.py",
    "service/quake/contacts.py",
    "site/secrets.py",
    "store/acl.py",
    "store/copies.py",
    "store/embedded.py",
)
_CARRIERS = re.compile(r"\w*Error|HTTPException|Verdict|Attempt|error|warn|withdraw|_hold|_finish")
_HOLDERS = re.compile(r"cause|message|reason|_CAUSES|_MESSAGES|_NO_POLYGON")


@functools.cache
def _trees():
    paths = SOURCE.rglob("*.py")
    return {path.relative_to(SOURCE).as_posix(): ast.parse(path.read_bytes()) for path in paths}


def messages():
    """Each that can reach a screen, with its module."""
    found = {}
    for module, tree in _trees().items():
        if module.startswith(_PACKAGES + _MODULES) and module not in _NEVER_ON_A_SCREEN:
            for text in (text for node in ast.walk(tree) for text in _said_by(node)):
                if module == "site/setting_errors.py":
                    text = re.sub(r"\{\w+\}", "{}", text)
                if " " in text and re.search("[a-z]{2}", text):
                    found[text] = module
    return found


def every_string():
    nodes = (node for tree in _trees().values() for node in ast.walk(tree))
    return "\n".join(
        node.value for node in nodes if isinstance(node, ast.Constant) and type(node.value) is str
    )


def _said_by(node):
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id="log"))):
            return []
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return _texts(*node.args) if _CARRIERS.fullmatch(name) else []
        case ast.Assign(targets=[ast.Name(id=name)]) if _HOLDERS.fullmatch(name):
            return _texts(node.value)
        case ast.Return(value=value) | ast.Yield(value=value):
            return _texts(value)
    return []


def _texts(*nodes):
    for node in nodes:
        match node:
            case ast.Constant(value=str(text)):
                yield text
            case ast.JoinedStr(values=parts):
                yield "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in parts)
            case ast.IfExp():
                yield from _texts(node.body, node.orelse)
            case ast.BoolOp(values=parts) | ast.Dict(values=parts):
                yield from _texts(*parts)
            case ast.List(elts=parts) | ast.Tuple(elts=parts):
                yield from _texts(*parts)
            case ast.Lambda(body=part) | ast.Starred(value=part) | ast.GeneratorExp(elt=part):
                yield from _texts(part)
