"""What a report says, and shows, beyond its plan."""

from dataclasses import dataclass

from uav_planner.model.declaration import Declared, setting

DATE_FORMAT = "%Y-%m-%d %H:%M %Z"


@dataclass(frozen=True, kw_only=True)
class ReportSettings(Declared):
    """These are flags and never a scenario's keys, so no file can make the planner go online."""

    incident: str = setting("", "The incident's name, for the heading.")
    date: str = setting("", "The date in the heading. Unset, it is start_time, or else now.")
    sortie: str = setting("", "This sortie's number or name, for the heading.")
    grid: str = setting(
        "degrees",
        "How positions are written: degrees, ddm, dms, utm, mgrs, usng, osgb, or a projected "
        "system such as EPSG:2056.",
    )
    basemap: str = setting(
        "", "The map under the routes: a GeoTIFF, an MBTiles file, or https://…/{z}/{x}/{y}.png."
    )
    basemap_credit: str = setting(
        "", "Whose basemap it is. Unset, it is the file's own credit or name, or the server's name."
    )
