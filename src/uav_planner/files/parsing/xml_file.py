"""Read XML, such as KML, without regard to its namespaces."""

import re
from xml.etree import ElementTree
from xml.parsers import expat

from uav_planner.errors import InputError

MAX_XML_BYTES = 50_000_000


def parse_xml(text: str) -> ElementTree.Element:
    """Return the root element of XML text, with plain tags throughout."""
    if "<!ENTITY" in text:  # a few lines of these can expand to gigabytes
        raise InputError("it declares XML entities, which are not read: export it again without")
    # Expat is used with no namespaces, since Google Earth saves prefixes that it never declares.
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        # The text is decoded already, whatever encoding its declaration names.
        parser.Parse(re.sub(r"<\?xml\s[^<>]*\?>", "", text, count=1), True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    root = builder.close()
    for element in root.iter():
        element.tag = element.tag.rpartition(":")[2]
    return root
