"""YAML as mappings, lists and text. The schema, not YAML, decides what is a number, so `no` and `012` stay names."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from uavugv_planner.formats.text import quoted, tidy
from uavugv_planner.model.checks import MAX_SITES, MAX_ZONE_CORNERS
from uavugv_planner.model.errors import InputError

_MAX_VALUES = 900_000  # a corner takes five, and a site up to 27
_MAX_DEPTH = 20
_KEY_SPELLINGS = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon", "centre": "center"}
_TYPESET_QUOTES = re.compile("[“„](.*)[”“]|[‘‚](.*)[’‘]", re.DOTALL)
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Mapping(dict[str, Any]):
    """Remembers the line of each key, for messages."""

    def __init__(self, line: int = 0) -> None:
        super().__init__()
        self.line = line
        self.key_lines: dict[str, int] = {}


def parse_yaml(text: str) -> Any:
    """The one document of `text`. Keys are in lower case, scalars are `str`, and what is left empty is None."""
    tabs = ". Indent with spaces, not tabs" if re.search(r"(?m)^ *\t", text) else ""
    # Text pasted from a page or a word processor is indented with tabs or no-break spaces, which YAML forbids.
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda indent: indent[0].expandtabs(2).replace("\xa0", " "), text)
    text = re.sub(r"(?m)(^ *-|:|,)\xa0", r"\1 ", text)
    try:
        documents = [document for document in _Builder(text).documents() if document is not None]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = f"line {mark.line + 1}: " if mark else ""
        begun = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        raise InputError(f"{line}is not valid YAML: {error.problem}{begun}{tabs}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"is not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) > 1:
        raise InputError(f"holds {len(documents)} YAML documents; a mission is one")
    return documents[0] if documents else None


class _Builder:
    """Builds from parser events, so that size and depth are refused before anything large exists."""

    def __init__(self, text: str) -> None:
        self._events = yaml.parse(text, _Loader)
        self._lines = re.split("\r\n|[\n\r\x85\u2028\u2029]", text)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def documents(self) -> Iterator[Any]:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                yield self._node(next(self._events), 0)

    def _node(self, event: Any, depth: int) -> Any:
        line, before = event.start_mark.line + 1, self._values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"line {line}: the alias *{event.anchor} is not defined; put text in quotes")
            value, size = self._anchors[str(event.anchor)]
            self._count(size)
            return value
        if depth > _MAX_DEPTH:
            raise InputError(f"line {line}: is nested more than {_MAX_DEPTH} deep")
        if event.tag and not re.fullmatch("tag:yaml.org,2002:(str|int|float|null|map|seq)", event.tag):
            raise InputError(f"line {line}: the YAML tag {quoted(event.tag)} is not allowed; put text in quotes")
        self._count(1)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(child, depth + 1) for child in self._children()]
        else:
            value = self._mapping(line, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, line: int, depth: int) -> Mapping:
        mapping = Mapping(line)
        for event in self._children():
            key, line = self._node(event, depth), event.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"line {line}: a key should be a word")
            key = tidy(key).lower()
            key = _KEY_SPELLINGS.get(key, key)
            if key in mapping:
                raise InputError(f"line {line}: the key {quoted(key)} is given twice (line {mapping.key_lines[key]})")
            value_event = next(self._events)
            mapping[key], mapping.key_lines[key] = self._node(value_event, depth), line
            if key == "name":
                self._check_whole_name(value_event)
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"line {mapping.key_lines['<<']}: << should merge a mapping")
            mapping.update(other | mapping)
        return mapping

    def _check_whole_name(self, event: Any) -> None:
        """YAML would cut `plot #3` down to `plot`."""
        if isinstance(event, yaml.ScalarEvent) and not event.style and event.end_mark:
            rest = self._lines[event.end_mark.line][event.end_mark.column :]
            if re.match(r"\s*#\d", rest):
                name = quoted(f"{event.value}{rest}".strip())
                raise InputError(f"line {event.end_mark.line + 1}: # starts a comment; put the name {name} in quotes")

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > _MAX_VALUES:
            raise InputError(
                f"holds more than {_MAX_VALUES:,} values, with its aliases expanded; "
                f"the limits are {MAX_SITES:,} sites and {MAX_ZONE_CORNERS:,} zone corners"
            )


def _scalar(event: yaml.ScalarEvent) -> str | None:
    if event.style:
        return event.value
    if match := _TYPESET_QUOTES.fullmatch(event.value):
        return tidy(match[1] or match[2] or "")
    return tidy(event.value) or None
