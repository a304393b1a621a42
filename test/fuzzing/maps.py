"""Maps of probability: tables, grids, arrays and pictures."""

import io

import numpy as np
from PIL import Image

from fieldwork import geotiff
from fuzzing.harness import Target
from uav_planner.files.scenario import read_document

VALUES = np.arange(12).reshape(3, 4) / 100
MATRICES = [
    "0.1,0.2,0\n0,0.3,0.05\n",
    "Title\n\nrow;a;b;c;Total\nA;0,5;1.250,5;2;3\nB;1;;n/a;4\nTotal;1;2;3;4\n",
    '# note\nsep=|\n|0|1|2\n0|5%|"10 %"|0\n1|1%|2%|3%\n',
]
POINTS = [
    "x,y,p\n0,0,0.1\n30,0,0.2\n0,30,0.3\n30,30,0.1\n",
    "name;lat;lon;weight (%)\na;51,117;2°42'18\"W;25\nb;51,118;-2,704;15\nTotal;;;40\n",
    "easting\tnorthing\tz\nkm\tkm\t\n0.01\t0.02\t1\n0.07\t0.05\t2\n0.11\t0.01\t3\n",
]
GRIDS = [
    "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 30\nNODATA_value -1\n1 2 3\n4 -1 6\n",
    "NCOLS 2\nNROWS 2\nXLLCENTER 0,5\nYLLCENTER 5\nDX 30\nDY 20\n0,1 0,2\n0,3\n0,1\n",
]
ROS_MAP = (
    "image: map.png\nresolution: 30\norigin: [1.0, -2.0, 0.3]\nnegate: 0\n"
    "occupied_thresh: 0.65\nfree_thresh: 0.2\nmode: {}\n"
)


def read_map(path):
    section = {"file": path.name, "resolution": 30}
    fleet = [{"station": {"x": 15, "y": 15}}]
    return read_document({"map": section, "fleet": fleet, "range": 500}, path.parent)


def array(values):
    file = io.BytesIO()
    np.save(file, values)
    return file.getvalue()


def picture(kind, mode="L"):
    file = io.BytesIO()
    Image.fromarray((VALUES * 2000).astype(np.uint8)).convert(mode).save(file, kind)
    return file.getvalue()


def ros_maps(folder):
    (folder / "map.png").write_bytes(picture("PNG"))
    return [ROS_MAP.format(mode) for mode in ("trinary", "scale", "raw")]


def geotiffs(folder):
    places = {"EPSG:32630": (30, 0, 520400, 0, -30, 5663100), None: (20, 5, 0, 5, -20, 60)}
    plain = [geotiff(folder / "seed.tif", VALUES, *place).read_bytes() for place in places.items()]
    masked = geotiff(folder / "seed.tif", [VALUES, VALUES > 0], None, places[None], alpha="yes")
    return [*plain, masked.read_bytes()]


TARGETS = {
    "geotiff": Target("map.tif", read_map, geotiffs),
    "matrix": Target("map.csv", read_map, lambda _: MATRICES),
    "points": Target("map.csv", read_map, lambda _: POINTS),
    "ascii-grid": Target("map.asc", read_map, lambda _: GRIDS),
    "npy": Target("map.npy", read_map, lambda _: [array(VALUES), array(VALUES > 0.05)]),
    "picture": Target(
        "map.png",
        read_map,
        lambda _: [picture("PNG"), picture("PNG", "P"), picture("PPM"), "P2\n2 2\n9\n1 2 3 4\n"],
    ),
    "ros-map": Target("map.yaml", read_map, ros_maps),
}
