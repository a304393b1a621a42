"""Read XML, such as KML or GPX, without regard to its namespaces."""

import re
from pathlib import Path
from xml.etree import ElementTree

from uav_planner.errors import InputError
from uav_planner.files.parsing.text import naming, read_text

MAX_XML_BYTES = 50_000_000


def read_xml(path: str | Path) -> ElementTree.Element:
    """Return a file's root element, with plain tags such as `Placemark` throughout."""
    with naming(path):
        return parse_xml(read_text(path, MAX_XML_BYTES))


def parse_xml(text: str) -> ElementTree.Element:
    """Return the root element of XML text, with plain tags throughout."""
    if "<!ENTITY" in text:  # a few lines of these can expand to gigabytes
        raise InputError("it declares XML entities, which are not read: export it again without")
    try:
        # The text is decoded already, whatever encoding its declaration names.
        root = ElementTree.fromstring(re.sub(r"<\?xml\s[^>]*\?>", "", text, count=1))
    except ElementTree.ParseError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
