"""Close what is left open in KML or JSON that was cut short, so that its start can be read."""

import re

_TAG = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<(/?)([\w:.-]+)\b([^<>]*)>?", re.S)
_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*"?|[\[\]{}]', re.S)


def closed_xml(text: str) -> str | None:
    """Return XML up to its last whole tag or position, with its tags closed. None if they are."""
    end, names = 0, list[str]()
    for tag in _TAG.finditer(text):
        if tag[2] and tag[0].endswith(">"):
            end = tag.end()
            if tag[1]:
                del names[-1:]
            elif not tag[3].endswith("/"):
                names.append(tag[2])
    if not names:
        return None
    # The last word may be part of a number.
    rest = text[end:].rsplit(None, 1)[:-1] if names[-1].endswith("coordinates") else []
    return "".join([text[:end], *rest, *(f"</{name}>" for name in reversed(names))])


def closed_json(text: str) -> str | None:
    """Return JSON up to its last whole list or object, with the rest closed. None if they are."""
    end, depth, closers = 0, 0, list[str]()
    for mark in _BRACKET.finditer(text):
        if mark[0] in "[{":
            closers.append("]" if mark[0] == "[" else "}")
        elif mark[0] in "]}":
            del closers[-1:]
            end, depth = mark.end(), len(closers)
    return text[:end] + "".join(reversed(closers[:depth])) if depth else None
