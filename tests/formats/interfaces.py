"""Finds what a client of an older release would miss in a newer one's API or command line."""

_FIELDS_OF_COLLECTIONS = ("items", "additionalProperties", "propertyNames")

# A release runs this to describe its own commands, as JSON.
DESCRIBE_COMMANDS = """
import enum, json, typing, typer.main
from shirei.cli.main import application

def choices(annotation):
    if isinstance(annotation, enum.EnumType):
        return [each.value for each in annotation]
    inner = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return list(inner)
    return [value for each in inner for value in choices(each)]

def describe(command, name):
    yield name, [
        {
            "flags": [*each.opts, *each.secondary_opts] if each.param_type_name == "option" else [],
            "required": each.required,
            "takes_value": not getattr(each, "is_flag", False),
            "many": each.nargs == -1 or each.multiple,
            "choices": choices(each.type_descriptor.annotation),
        }
        for each in command.params
    ]
    for word, inner in getattr(command, "commands", {}).items():
        yield from describe(inner, f"{name} {word}")

print(json.dumps(dict(describe(typer.main.get_command(application()), "shirei"))))
"""


def command_losses(old, new):
    """Yield a sentence for each command, flag or argument that does not work as it did."""
    for command, parameters in old.items():
        if command not in new:
            yield f"{command} is gone"
            continue
        before, now = _by_name(parameters), _by_name(new[command])
        for name, was in before.items():
            if name not in now:
                yield f"{command} {name} is gone"
                continue
            choices = set(now[name]["choices"])
            if choices and not (was["choices"] and choices >= set(was["choices"])):
                yield f"{command} {name} has fewer choices"
            if was["takes_value"] != now[name]["takes_value"] or was["many"] > now[name]["many"]:
                yield f"{command} {name} takes another number of values"
        for name, parameter in now.items():
            was = next((before[f] for f in (name, *parameter["flags"]) if f in before), None)
            if parameter["required"] and not (was and was["required"]):
                yield f"{command} {name} is newly required"


def _by_name(parameters):
    """An option goes by each of its flags, and an argument by its place."""
    arguments = enumerate((each for each in parameters if not each["flags"]), 1)
    options = {flag: each for each in parameters for flag in each["flags"]}
    return options | {f"argument {place}": each for place, each in arguments}


class ApiComparison:
    """Compares two OpenAPI documents by their shapes, whatever their schemas are called."""

    def __init__(self, old, new):
        self._old, self._new = old, new

    def losses(self):
        """Yield a sentence for each route, parameter or field that does not work as it did."""
        for path, methods in self._old["paths"].items():
            for method, old in methods.items():
                where = f"{method.upper()} {path}"
                if new := self._new["paths"].get(path, {}).get(method):
                    yield from self._route(where, old, new)
                else:
                    yield f"{where} is gone"

    def _route(self, where, old, new):
        yield from self._shape(f"{where} parameters", _parameters(old), _parameters(new), True)
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{where} request is newly required"
        yield from self._body(f"{where} request", old_body, new_body, True)
        for status, reply in old["responses"].items():
            if status in new["responses"]:
                yield from self._body(f"{where} {status}", reply, new["responses"][status], False)
            else:
                yield f"{where} {status} is gone"

    def _body(self, where, old, new, is_request):
        for media, content in old.get("content", {}).items():
            if media in new.get("content", {}):
                schemas = content.get("schema", {}), new["content"][media].get("schema", {})
                yield from self._shape(where, *schemas, is_request)
            else:
                yield f"{where} as {media} is gone"

    def _shape(self, where, old, new, is_request, within=()):
        """A request may come to take more types. A reply must keep to those that it had."""
        if (pair := (id(old), id(new))) in within:  # a schema that holds itself
            return
        before, now = _alternatives(self._old, old), _alternatives(self._new, new)
        if not any(map(_type, before)) or (is_request and not any(map(_type, now))):
            return  # the old document promised nothing, or the new one takes anything
        old_types, new_types = ({_type(each) for each in side} for side in (before, now))
        if not (old_types <= new_types if is_request else old_types == new_types):
            yield f"{where} was {sorted(old_types)} and is {sorted(new_types)}"
            return
        for was in before:
            tries = [
                list(self._alternative(where, was, each, is_request, (*within, pair)))
                for each in now
                if _type(each) == _type(was)
            ]
            yield from min(tries, key=len)

    def _alternative(self, where, old, new, is_request, within):
        old_values, new_values = _values(old), _values(new)
        if is_request and new_values and not old_values:
            yield f"{where} takes only {new_values}"
        if new_values or not is_request:
            yield from (f"{where} lacks {v!r}" for v in old_values if v not in new_values)
        if is_request:
            added = set(new.get("required", ())) - set(old.get("required", ()))
            yield from (f"{where}.{name} is newly required" for name in sorted(added))
        new_parts = _parts(new)
        for name, part in _parts(old).items():
            if name in new_parts:
                yield from self._shape(f"{where}.{name}", part, new_parts[name], is_request, within)
            else:
                yield f"{where}.{name} is gone"


def _parameters(route):
    """Give a route's parameters the form of one object's fields."""
    named = {f"{each['in']}:{each['name']}": each for each in route.get("parameters", ())}
    return {
        "type": "object",
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _alternatives(document, schema):
    """List the forms that a schema allows, through every $ref and union."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _alternatives(document, document["components"]["schemas"][name])
    if union := schema.get("anyOf") or schema.get("oneOf"):
        return [form for each in union for form in _alternatives(document, each)]
    return [schema]


def _type(schema):
    return " ".join(filter(None, (schema.get("type"), schema.get("format"))))


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def _parts(schema):
    """Name the schemas inside one: an object's fields, a list's items, a mapping's keys."""
    inner = {f"<{key}>": schema.get(key) for key in _FIELDS_OF_COLLECTIONS}
    inner |= {f"<{place}>": each for place, each in enumerate(schema.get("prefixItems", ()))}
    return schema.get("properties", {}) | {k: v for k, v in inner.items() if isinstance(v, dict)}
