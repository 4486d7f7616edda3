"""A task's keys: what a user may say of a site, an area or a line, beyond its name and its shape.

Each is declared once, as a field of its class in `tasks.py`. The mission file and its schema, the columns of a site
file, the dumps, the map's properties, the ROS request and the journal all read that declaration through this module.
"""

from collections.abc import Mapping
from dataclasses import field, fields
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints


class Key(NamedTuple):
    name: str
    about: str  # for the schema, and so for editors
    default: Any
    value_type: type  # float, int, bool, str or Point
    choices: tuple[str, ...]  # of a str; none if it is free text
    limits: Mapping[str, float]  # of a float, by pydantic's names: gt, ge and le
    always_saved: bool


def key(default: Any, about: str, *, always_saved: bool = False) -> Any:
    """Declares a dataclass field to be a key. It is saved only if it differs from `default`, unless `always_saved`."""
    return field(default=default, metadata={"about": about, "always_saved": always_saved})


@cache
def keys_of(kind: type) -> Mapping[str, Key]:
    """The keys of a kind of task, or of an object or a corridor, by name."""
    hints = get_type_hints(kind, include_extras=True)
    return {
        each.name: Key(each.name, default=each.default, **each.metadata, **_values_of(hints[each.name]))
        for each in fields(kind)
        if "about" in each.metadata
    }


def saved_keys(task: object) -> dict[str, Any]:
    """The values that a file must state, for the task to be read back the same."""
    kind: type = type(task)
    values = ((each, getattr(task, each.name)) for each in keys_of(kind).values())
    return {each.name: value for each, value in values if each.always_saved or value != each.default}


def keys_for(kind: type, task: object) -> dict[str, Any]:
    """The values of those keys of a task that another kind has too: for a line that is a part of an area."""
    return {name: value for name, value in saved_keys(task).items() if name in keys_of(kind)}


def _values_of(hint: Any) -> dict[str, Any]:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (each for each in get_args(hint) if each is not NoneType)
    if get_origin(hint) is Literal:
        return {"value_type": str, "choices": get_args(hint), "limits": {}}
    if get_origin(hint) is not Annotated:
        return {"value_type": hint, "choices": (), "limits": {}}
    value_type, constraints = get_args(hint)
    limits = {
        name: getattr(each, name) for each in constraints.metadata for name in ("gt", "ge", "le") if hasattr(each, name)
    }
    return {"value_type": value_type, "choices": (), "limits": limits}
