import numpy as np
import pytest
from pyproj import Transformer

from fieldwork import centre_on_earth, metres_between, read_map, written
from uav_planner.errors import InputError, TooLarge

MATRIX = [[0.01, 0.125, 0, 0.03], [0.2, 0.05, 0.1, 0], [0, 0.07, 0.15, 0.04]]
CLEAN = "0.01,0.125,0,0.03\n0.2,0.05,0.1,0\n0,0.07,0.15,0.04\n"
LINES = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def labelled(header, *labels):
    return "\n".join([header, *(f"{a},{line}" for a, line in zip(labels, LINES, strict=True))])


SAVES = {
    "clean": CLEAN,
    "semicolons and decimal commas": EUROPEAN,
    "spaces and decimal commas": EUROPEAN.replace(";", "  "),
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "tabs": CLEAN.replace(",", "\t"),
    "a space after each comma": CLEAN.replace(",", ", "),
    "a BOM and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "a Windows title": ("Forêt de Brocéliande\n" + CLEAN).encode("cp1252"),
    "Excel's sep line": "sep=;\n" + EUROPEAN,
    "a padded title and metadata": "Search 12,,,\ncell size,30,,\n,,,\n" + CLEAN,
    "comments": "# made on 1.2.2025, 14:00\n" + CLEAN + "# end\n",
    "a footnote": CLEAN + "\nSource: the duty officer\n",
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "a header": "A,B,C,D\n" + CLEAN,
    "a header and dashes for units": "A,B,C,D\n-,-,-,-\n" + CLEAN,
    "a header and labels": labelled(",A,B,C,D", "north", "middle", "south"),
    "pandas' header": "0,1,2,3\n" + CLEAN,
    "pandas' header and index": labelled(",0,1,2,3", 0, 1, 2),
    "coordinates as labels": labelled("y/x,500,530,560,590", 860, 830, 800),
    "a total": labelled(",A,B,C,D", "a", "b", "c") + "\nTotal,0.21,0.245,0.25,0.07",
    "percent signs": "1%,12.5%,0%,3%\n20%,5 %,10%,0\n0%,7%,15%,4%\n",
    "exponents": CLEAN.replace("0.01", "1E-2"),
    "no data": "0.01,0.125,,0.03\n0.2,0.05,0.1,NaN\n#N/A,0.07,0.15,0.04\n",
}


@pytest.mark.parametrize("save", SAVES)
def test_matrix_reads_the_same_however_it_was_saved(tmp_path, save):
    prior = read_map(written(tmp_path / "MAP.CSV", SAVES[save]), resolution=30)
    assert prior.map.values.tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "first"),
    [("1.250;0,5\n3;4", 1250), ("1,250;0,5\n3;4", 1.25), ('"1,250",0.5\n3,4', 1250)],
)
def test_other_numbers_tell_thousands_from_decimals(tmp_path, text, first):
    values = read_map(written(tmp_path / "m.csv", text), resolution=30).map.values
    assert values[0, 0] / values[1, 1] * 4 == pytest.approx(first)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,250;5\n3;4", "line 1: 1,250 could mean 1250 or 1.250"),
        ("1.250;950\n3;4", "line 1: 1.250 could mean 1250 or 1.250"),
        (EUROPEAN.replace("0,05", "5.555,555.5"), "line 2: '5.555,555.5' is not a number"),
        (EUROPEAN.replace("0,05", "5,555.555,5"), "line 2: '5,555.555,5' is not a number"),
        (EUROPEAN.replace("0,05", "1.250.5"), "line 2: '1.250.5' is not a number"),
        (CLEAN.replace("0.05", "O.05"), "line 2: 'O.05' is not a number"),
        (CLEAN.replace("0.01", "#DIV/0!"), "line 1: '#DIV/0!' is not a number"),
        (CLEAN.replace("0.2,", "high,"), "line 2: 'high' is not a number"),
        (CLEAN.replace("0.2,", ""), "line 2 has 3 cells, and most rows have 4"),
        ("0,1,0,25\n0,3,0,05\n", "both decimal marks and separators"),
        ("1,2,3,4\n9,5,7,2\n", "either labels or weights"),
        ("0.1,,0.2\n,,\n0.3,0.1,\n", "line 2 is empty, and so are other cells"),
        (CLEAN + "0.21,0.245,0.25,0.07", "last row is the total"),
        ("15,15,0.1\n45,15,0.2\n15,45,0.3\n45,45,0.1", "look like points"),
        ("5%,10\n2%,3%", "line 1: 10 has no percent sign"),
        ("0.1,-0.2\n0.1,0.1", "-0.2 at row 0, column 1"),
        ("a,b\n", "no rows of numbers"),
        ("x,y,p\n0,0,0.1\n30,0,0.1\n0,30,0.1\n0,0,0.2", "lines 2 and 5 are for the same place"),
        ("x,y,id\n0,0,1\n30,30,2", "none of its columns"),
        ("x,y,p\n0,0,0,1\n30,30,0,2", "line 2 has 4 cells, and the header has 3"),
        ("x,y,p\n0,0,0.1\n30,,0.2", "line 3: it has no y"),
        ("lat,lon,p\n151.2,-33.9,0.1\n151.201,-33.901,0.2", "look swapped"),
        ("x,y,p\n-2.7,51.1,1\n-2.701,51.1,1\n-2.7,51.101,1\n-2.701,51.101,1", "look like degrees"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"m.csv: .*{cause}"):
        read_map(written(tmp_path / "m.csv", text), resolution=30)


def test_labels_settles_whether_counting_numbers_are_data(tmp_path):
    path = written(tmp_path / "m.csv", "1,2,3,4\n9,5,7,2\n")
    assert read_map(path, resolution=30, labels="none").map.grid.shape == (2, 4)
    assert (read_map(path, resolution=30, labels="top").map.values * 23).round().tolist() == [
        [9, 5, 7, 2]
    ]


def test_matrix_past_the_limit_is_refused(tmp_path):
    with pytest.raises(TooLarge, match="4096"):
        read_map(written(tmp_path / "m.csv", ("0," * 5000 + "1\n") * 2), resolution=30)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,p\n115,215,0.1\n145,215,0.2\n175,245,0.3\n115,245,0",
        "Sector 4\nid;POA (%);Northing (km);Easting (km)\n1;10;0,215;0,115\n2;20;0,215;0,145\n"
        "3;30;0,245;0,175\nTotal;60;;",
        "# x y p\n1.15e+02 2.15e+02 1e-01\n145 215 0.2\n175 245 0.3",
        "X Y Z\nm m %\n175 245 30\n115 215 10\n145 215 20",
    ],
)
def test_points_on_a_lattice_become_its_cells(tmp_path, text):
    prior = read_map(written(tmp_path / "m.txt", text)).map
    assert prior.values == pytest.approx(np.array([[0, 0, 0.3], [0.1, 0.2, 0]]))
    assert prior.grid.centre((0, 2))[:2] == pytest.approx((175, 245))


def test_a_few_points_keep_the_resolution_that_is_set(tmp_path):
    path = written(tmp_path / "m.csv", "x,y,p\n15,15,0.1\n105,105,0.2")
    prior = read_map(path, resolution=30).map
    assert prior.grid.shape == (4, 4)
    assert prior.values[0, 3] == 0.2


def test_scattered_points_need_a_resolution(tmp_path):
    path = written(tmp_path / "m.csv", "x,y,p\n0,0,0.1\n47,113,0.2\n300,31,0.3")
    with pytest.raises(InputError, match="--resolution"):
        read_map(path)
    assert read_map(path, resolution=20).map.values.sum() == pytest.approx(0.6)


def test_latitudes_and_longitudes_of_a_utm_grid_keep_their_place(tmp_path):
    east, north = np.meshgrid(700_000 + 30.0 * np.arange(8), 5_660_000 + 30.0 * np.arange(6))
    lon, lat = Transformer.from_crs(32630, 4326, always_xy=True).transform(east.flat, north.flat)
    rows = (f"{lat[n]:.7f},{lon[n]:.7f},{0.4 * (n == 19)}\n" for n in range(48))
    prior = read_map(written(tmp_path / "m.csv", "Latitude,Longitude,p\n" + "".join(rows)))
    assert prior.map.values.sum() == pytest.approx(0.4)
    assert metres_between(centre_on_earth(prior), (lon[19], lat[19])) < 0.5


@pytest.mark.parametrize("label", ["Total", "Sum:", "Total POA"])
def test_total_that_sums_the_coordinates_too_is_no_point(tmp_path, label):
    rows = "name,x,y,p\nSummit,0,0,0.1\nTotal garage,30,0,0.2\nc,0,30,0.1\nd,30,30,0.1\n"
    prior = read_map(written(tmp_path / "m.csv", f"{rows}{label},60,60,0.5"))
    assert prior.map.values == pytest.approx(np.array([[0.1, 0.1], [0.1, 0.2]]))


def test_point_that_is_not_in_degrees_is_named_by_its_line(tmp_path):
    with pytest.raises(InputError, match=r"line 3: 204\.4 is not in degrees"):
        read_map(written(tmp_path / "m.csv", "lat,lon,p\n51.1,-2.7,0.1\n204.4,-10.8,0.8"))


@pytest.mark.parametrize(("rows", "cols"), [(100_000, 5), (3, 200_000), (5000, 100)])
def test_huge_matrix_is_refused_before_its_end_is_read(tmp_path, rows, cols):
    path = written(tmp_path / "m.csv", ("1," * cols + "\n") * rows + "\0")
    with pytest.raises(TooLarge):
        read_map(path, resolution=1)


@pytest.mark.parametrize("text", ["name;lat;x;p\nTotal;;;0\n", "A;B\nTotal;1\nSum;2\n"])
def test_table_of_nothing_but_totals_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="no rows of numbers"):
        read_map(written(tmp_path / "m.csv", text), resolution=1)
