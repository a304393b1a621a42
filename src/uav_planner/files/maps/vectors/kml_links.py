"""Open a KML or KMZ file, and those that it links to in its archive or its folder.

Nothing else is ever opened: no address on the web, and no file outside that folder.
"""

import io
import posixpath
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from uav_planner.errors import InputError, TooLarge
from uav_planner.files.parsing.archive import Archive
from uav_planner.files.parsing.text import check_file, decode, naming
from uav_planner.files.parsing.xml_file import MAX_XML_BYTES, parse_xml

_MOST_FILES = 2000
_DEEPEST = 4  # archives within archives


class Document(NamedTuple):
    """A file's root, with the links in it that were not followed, and why."""

    name: str  # empty for the first
    root: Element
    unfollowed: list[tuple[Element, str]]
    stray: bool


class _Place(NamedTuple):
    """A file on the disk or, with `archive`, the entry of that name in it."""

    path: Path
    archive: Archive | None = None
    entry: str = ""
    depth: int = 0


def elements_of(root: Element, tag: str) -> list[Element]:
    """Return all the features of one kind, such as Placemark."""
    elements = list(root.iter(tag))
    if any(element.find(f".//{tag}") is not None for element in elements):
        raise InputError(f"it has one {tag} inside another, which KML does not allow")
    return elements


def address_of(link: Element) -> str:
    """Return what a NetworkLink points to."""
    return (link.findtext("Link/href") or link.findtext("Url/href") or "").strip()


def documents(path: Path) -> Iterator[Document]:
    """Yield the file, all that it links to, and last what else its archives hold."""
    folder, first = path.resolve().parent, _Place(path.resolve())
    linked, others, seen, room = deque([first]), deque[_Place](), set(), MAX_XML_BYTES
    stray = False
    while linked or others:
        stray = stray or not linked
        if (place := (linked or others).popleft()) in seen:
            continue
        seen.add(place)
        name = "" if len(seen) == 1 else place.entry or place.path.name
        with naming(name or path):
            content = _content(place, room)
            room -= len(content)
            if len(seen) > _MOST_FILES or place.depth > _DEEPEST:
                raise TooLarge("it links to too many files: save them as one")
            if content.startswith(b"PK") or (place is first and path.suffix.lower() == ".kmz"):
                main, *rest = _entries(place, content)
                linked.appendleft(main)
                others += rest
                continue
            root = parse_xml(decode(content))
        unfollowed = []
        for link in elements_of(root, "NetworkLink"):
            try:
                linked.append(_target(address_of(link), place, folder))
            except InputError as error:
                unfollowed.append((link, str(error)))
        is_main = len(seen) == 1 + (place.archive is not None) and place.path == first.path
        yield Document("" if is_main else name, root, unfollowed, stray)


def _content(place: _Place, room: int) -> bytes:
    if place.archive:
        return place.archive.read(place.entry, room)
    check_file(place.path)
    with place.path.open("rb") as file:
        if len(content := file.read(room + 1)) > room:
            raise TooLarge(f"its KML is larger than the limit of {MAX_XML_BYTES / 1e6:g} MB")
    return content


def _entries(place: _Place, content: bytes) -> list[_Place]:
    """Return an archive's KML files, with the one that a viewer opens first."""
    archive = Archive(io.BytesIO(content), "KMZ")
    names = [name for name in archive.names if name.lower().endswith((".kml", ".kmz"))]
    if not names:
        raise InputError("it has no KML file inside")
    names.sort(key=lambda name: (name.lower().endswith(".kmz"), "/" in name))
    return [_Place(place.path, archive, name, place.depth + 1) for name in names]


def _target(address: str, place: _Place, folder: Path) -> _Place:
    """Return the file that a link in `place` names. It must be in the archive, or in `folder`."""
    name = address.partition("#")[0].replace("\\", "/")
    link = f"it links to {address!r:.100}"
    if re.match(r"(?i)(?!file:)[a-z][a-z0-9+.-]+:|//", name):
        raise InputError(f"{link}, and nothing is fetched: download that and name it too")
    for spelling in (name, unquote(name)):
        if place.archive:
            inside = posixpath.normpath(posixpath.join(posixpath.dirname(place.entry), spelling))
            if entry := place.archive.find(inside) or place.archive.find(spelling):
                return place._replace(entry=entry)
            spelling = inside.removeprefix("../")  # the archive counts as a folder
        try:
            beside = (place.path.parent / spelling).resolve()
            is_kml = beside.suffix.lower() in (".kml", ".kmz")
            if is_kml and beside.is_relative_to(folder) and beside.is_file():
                return _Place(beside)
        except (OSError, ValueError, RuntimeError):  # no name that a file could have
            continue
    raise InputError(f"{link}, which is no KML file in its archive or its folder: put that there")
