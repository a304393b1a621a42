"""Write XML in which users' text stays text."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

MADE_BY = "uav_planner export"
KML_NAMESPACE = "http://www.opengis.net/kml/2.2"

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """Add nested elements, such as `LinearRing/coordinates`, and return the innermost."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib.update(attributes)
    parent.text = None if text is None else _NOT_IN_XML.sub("\ufffd", str(text))
    return parent


def to_xml(root: Element, *, signed: bool = True) -> str:
    """Return a document's text. If `signed`, a comment at its top says what made it."""
    indent(root)
    head = '<?xml version="1.0" encoding="UTF-8"?>\n' + (f"<!-- {MADE_BY} -->\n" if signed else "")
    return f"{head}{tostring(root, encoding='unicode')}\n"
