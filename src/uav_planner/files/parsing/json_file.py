"""Read JSON, with errors that name the line."""

import json
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.parsing.text import naming, read_text


def read_json(path: str | Path, limit: int) -> Any:
    """Return the content of a JSON file of at most `limit` bytes."""
    with naming(path):
        return parse_json(read_text(path, limit))


def parse_json(text: str) -> Any:
    """Return the content of JSON text."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("its JSON is nested too deeply, or has too long a number") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content and content[key] != value:
            raise InputError(f"the key {key!r} is given twice in one object: keep one")
        content[key] = value
    return content
