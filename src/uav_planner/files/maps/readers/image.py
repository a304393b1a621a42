"""PGM and PNG pictures, in which darker is more likely, as in a ROS map."""

import io
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_planner.errors import MAX_SIDE, InputError, TooLarge, require
from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.parsing.text import check_file, naming
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import check_size

OCCUPIED = 0.65  # darkness above which ROS takes a pixel as occupied, unless a map says otherwise
_MAX_BYTES = 16 * MAX_SIDE**2  # the largest map in colour, as text
_TINT = 16  # of 255: channels this far apart are a colour


class Picture(NamedTuple):
    """`shade` runs from 0 for black to 1 for white, and is NaN where a pixel is see-through."""

    shade: Floats
    coloured: bool


def read(path: Path, settings: MapSettings) -> Sheet:
    """Read a picture that has no YAML file to go with it."""
    shade, coloured = read_picture(path)
    if coloured:
        raise InputError(
            "it is in colour, which does not say what is more likely: save it in greys, "
            "with black the most likely, or export the numbers as a GeoTIFF or CSV"
        )
    darkness = 1 - shade
    return Sheet(as_weights(darkness), "picture, darker is more", blocked=darkness > OCCUPIED)


def as_weights(shares: Floats) -> Floats:
    """Return shades that sum to 1, since a picture can only say which ground is more likely."""
    return shares / (np.nansum(shares) or 1.0)


def read_picture(path: Path) -> Picture:
    """Return the mean of each pixel's colours, as ROS's map server takes it."""
    images = require("PIL.Image", "Reading a picture", "pillow")
    check_file(path, _MAX_BYTES)
    with naming(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", images.DecompressionBombWarning)
        try:
            # From a file, a damaged length would be allocated before it is found to be untrue.
            content = io.BytesIO(path.read_bytes())
            with images.open(content, formats=["PNG", "PPM", "BMP"]) as image:
                check_size(image.height, image.width)
                if image.mode.startswith("I"):
                    return Picture(np.asarray(image, float) / 65535, coloured=False)
                pixels = np.asarray(image.convert("RGBA"))
        except images.DecompressionBombError:
            raise TooLarge(f"it is past the limit of {MAX_SIDE} x {MAX_SIDE} cells") from None
        except InputError:
            raise
        except (OSError, ValueError, SyntaxError) as error:
            why = "" if isinstance(error, images.UnidentifiedImageError) else f" ({error})"
            raise InputError(f"this is not a PGM or PNG picture, or is damaged{why}") from None
    colours, opaque = pixels[..., :3], pixels[..., 3] == 255
    shade = np.where(opaque, colours.mean(axis=2) / 255, np.nan)
    return Picture(shade, bool((np.ptp(colours, axis=2)[opaque] > _TINT).any()))
