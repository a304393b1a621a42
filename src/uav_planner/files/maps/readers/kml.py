"""KML and KMZ polygons, as Google Earth and CalTopo save them."""

import re
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

from uav_planner.errors import InputError, TooLarge
from uav_planner.files.maps.content import Drawing
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.maps.readers.shapes import Ring, Sketch, as_drawing
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.text import decode
from uav_planner.files.parsing.xml_file import MAX_XML_BYTES, parse_xml, read_xml


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read every placemark, in whatever folder. Links to other files are not followed."""
    root = _unzipped(path) if path.suffix.lower() == ".kmz" else read_xml(path)
    marks = enumerate(root.iter("Placemark"), start=1)
    return as_drawing([_sketch(mark, number) for number, mark in marks], "KML", WGS84)


def _unzipped(path: Path) -> Element:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [
                each for each in archive.infolist() if each.filename.lower().endswith(".kml")
            ]
            if not entries:
                raise InputError("it has no KML file inside")
            if entries[0].file_size > MAX_XML_BYTES:
                raise TooLarge(f"its KML is larger than the limit of {MAX_XML_BYTES / 1e6:g} MB")
            content = archive.read(entries[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"this is not a KMZ file, or it is damaged ({error})") from None
    return parse_xml(decode(content))


def _sketch(mark: Element, number: int) -> Sketch:
    name = (mark.findtext("name") or "").strip()
    sketch = Sketch(f"placemark {number}" + (f" ({name:.40})" if name else ""), _properties(mark))
    for polygon in mark.iter("Polygon"):
        outer, inner = (
            [_ring(text) for text in polygon.findall(f"{side}BoundaryIs//coordinates")]
            for side in ("outer", "inner")
        )
        sketch.polygons.append((outer[:1] or [[]]) + inner)
    sketch.lines += map(_ring, mark.findall(".//LineString/coordinates"))
    return sketch


def _properties(mark: Element) -> dict[str, str]:
    """Google Earth has no editor for data, so `weight: 0.3` in the description counts too."""
    description = re.sub(r"<[^<>]*>", "\n", mark.findtext("description") or "")
    properties = dict(re.findall(r"(?m)^[^\S\n]*(\w+)[^\S\n]*[:=][^\S\n]*(\S.*)$", description))
    for data in mark.iter("Data"):
        properties[data.get("name", "")] = (data.findtext("value") or "").strip()
    for data in mark.iter("SimpleData"):
        properties[data.get("name", "")] = (data.text or "").strip()
    return properties


def _ring(coordinates: Element) -> Ring:
    text = " ".join((coordinates.text or "").split()).replace(", ", ",").replace(" ,", ",")
    corners = [corner.split(",") for corner in text.split()]
    # A fourth number means decimal commas, which are refused with every other malformed corner.
    return [corner if len(corner) < 4 else [] for corner in corners]
