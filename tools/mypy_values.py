"""A mypy plugin that checks `value.but(field=...)` against the fields of the value's class.

Python's types cannot say "any of this class's fields, by name". So `but` is given the signature of
the class's own constructor, with every argument made optional.
"""

from collections.abc import Callable

from mypy.nodes import ARG_NAMED_OPT, FuncDef, TypeInfo
from mypy.plugin import MethodSigContext, Plugin
from mypy.types import CallableType, FunctionLike, Instance, TypeVarType, get_proper_type

_VALUE = "shirei.values.Value"


class ValuePlugin(Plugin):
    def get_method_signature_hook(
        self, fullname: str
    ) -> Callable[[MethodSigContext], FunctionLike] | None:
        return _signature_of_but if fullname.endswith(".but") else None


def _signature_of_but(context: MethodSigContext) -> FunctionLike:
    owner = get_proper_type(context.type)
    if isinstance(owner, TypeVarType):
        owner = get_proper_type(owner.upper_bound)
    if not isinstance(owner, Instance) or not owner.type.has_base(_VALUE):
        return context.default_signature
    constructor = _constructor_of(owner.type)
    return context.default_signature.copy_modified(
        arg_types=constructor.arg_types[1:],
        arg_names=constructor.arg_names[1:],
        arg_kinds=[ARG_NAMED_OPT] * (len(constructor.arg_names) - 1),
    )


def _constructor_of(value: TypeInfo) -> CallableType:
    """Return the `__init__` that pydantic's own plugin made from the fields."""
    found = value.get_method("__init__")
    assert isinstance(found, FuncDef) and isinstance(found.type, CallableType)
    return found.type


def plugin(version: str) -> type[Plugin]:
    return ValuePlugin
