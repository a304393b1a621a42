"""Read YAML as people type it.

Every value comes back as text, to be read by whoever knows what it stands for. YAML's own guesses
would turn `010` into 8, `25:00` into 1500 and an id of `no` into False, and leave `1e-3` as text.
"""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import yaml

from uav_planner.errors import MAX_SCENARIO_BYTES, MAX_UAVS, InputError, TooLarge, unknown
from uav_planner.files.parsing.text import naming, read_text

_MAX_VALUES = 20_000  # ten times what the largest fleet takes
_MAX_DEPTH = 20
_NULLS = ("", "~", "null", "Null", "NULL")
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_yaml(path: str | Path) -> dict[str, Any]:
    """Return a file of `key: value` lines as dicts, lists, text and None."""
    with naming(path):
        text = _with_plain_spaces(read_text(path, MAX_SCENARIO_BYTES))
        try:
            _check_size(text)
            roots = list(yaml.compose_all(text, _Loader))
        except yaml.YAMLError as error:
            raise _syntax_error(error, text) from None
        allowance = iter(range(_MAX_VALUES))
        documents = [found for root in roots if (found := _plain(root, allowance)) is not None]
        if len(documents) > 1:
            raise InputError("it holds several YAML documents: remove the --- between them")
        if not documents or not isinstance(documents[0], dict):
            raise InputError("it must hold lines of the form `key: value`")
        return documents[0]


def _with_plain_spaces(text: str) -> str:
    """Mend what editors and web pages put in: tabs and no-break spaces for indenting."""
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda run: run[0].replace("\xa0", " ").expandtabs(4), text)
    return re.sub(r"(?m)(?<=[:,-])[\t\xa0]+|(?<![\t\xa0])[\t\xa0]+$", " ", text)


def _check_size(text: str) -> None:
    """Stop at the limits while streaming, before a tree is built."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _Loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if count > _MAX_VALUES or depth > _MAX_DEPTH:
            raise _too_large()


def _plain(node: Any, allowance: Iterator[int], depth: int = 0) -> Any:
    # Aliases are counted each time that they are used, since they can multiply or loop.
    if next(allowance, None) is None or depth > _MAX_DEPTH:
        raise _too_large()
    if isinstance(node, yaml.ScalarNode):
        return None if not node.style and node.value in _NULLS else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, allowance, depth + 1) for item in node.value]
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key_node, value_node in node.value:
        line = f"line {key_node.start_mark.line + 1}"
        if not isinstance(key_node, yaml.ScalarNode):
            raise InputError(f"{line}: a key must be a plain word")
        key, value = key_node.value.strip(), _plain(value_node, allowance, depth + 1)
        if key == "<<":
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise InputError(f"{line}: << must name a set of keys")
                merged = base | merged
        elif key in own:
            raise InputError(f"{line}: {key} is given twice: keep one")
        elif value is None and key[:1].isdigit():
            raise InputError(
                f"{line}: inside {{ }} a comma ends the value, which leaves {key} on its own: "
                "write numbers with a decimal point and no commas"
            )
        else:
            own[key] = value
    return merged | own


def _too_large() -> TooLarge:
    return TooLarge(
        f"it has more than {_MAX_VALUES} values or {_MAX_DEPTH} levels: "
        f"a fleet has at most {MAX_UAVS} UAVs, and a map goes in a file of its own"
    )


def _syntax_error(error: yaml.YAMLError, text: str) -> InputError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return InputError(f"this is not valid YAML: {str(error).splitlines()[0]}")
    lines = text.rstrip().split("\n")
    number = min(mark.line, len(lines) - 1)
    return InputError(
        f"line {number + 1}: this is not valid YAML ({getattr(error, 'problem', '')}), at or just "
        f"before {lines[number].strip()[:60]!r}. Check the indenting, the brackets and the space "
        "after each colon, and start a title or a comment with #"
    )


def checked_keys(section: Any, choices: Collection[str]) -> dict[str, Any]:
    """Return the keys of a section that have values, refusing any that is not among the choices."""
    if not isinstance(section, dict):
        raise InputError(f"this must hold keys such as {next(iter(choices))}, not {section!r:.60}")
    for key in section:
        if key not in choices:
            raise unknown("key", key, choices)
    return {key: value for key, value in section.items() if value is not None}
