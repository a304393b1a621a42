"""Each package imports only those before it, and only ros/ imports ROS."""

import ast
import importlib.util
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src"
LAYERS = [
    "geometry", "model", "scoring", "solvers", "flight", "planning", "mission", "files", "vehicles",
    "report", "studies", "ros", "cli",
]  # fmt: skip
ROS = ("rclpy", "launch", "rosidl", "ament_", "tf2", "std_srvs")
HEAVY = {"jinja2", "matplotlib", "mavsdk", "mcap", "PIL", "rasterio", "rosbags", "swiglpk", "tqdm"}


def imported_by(statement, package):
    """Return the absolute names that one node of a syntax tree imports."""
    if isinstance(statement, ast.Import):
        names = [alias.name for alias in statement.names]
    elif isinstance(statement, ast.ImportFrom):
        relative = "." * statement.level + (statement.module or "")
        module = importlib.util.resolve_name(relative, package)
        names = [f"{module}.{alias.name}" for alias in statement.names]
    else:
        return []
    return [name.removeprefix("cython.cimports.") for name in names]


def imports_of(layer, walk=ast.walk):
    """Return the file and the dotted parts of each name that a package imports."""
    files = sorted((SOURCE / "uav_planner" / layer).rglob("*.py"))
    assert files, f"there is no package {layer}"
    return [
        (str(file.relative_to(SOURCE)), name.split("."))
        for file in files
        for statement in walk(ast.parse(file.read_text(encoding="utf-8")))
        for name in imported_by(statement, ".".join(file.relative_to(SOURCE).parts[:-1]))
    ]


def test_every_package_has_its_place_in_the_order():
    packages = {path.parent.name for path in SOURCE.glob("uav_planner/*/*.py")}
    assert packages == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_package_imports_only_those_before_it(layer):
    # The public names are left out too, since they would be a way round the order.
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "errors", "subprocesses", "__version__"}
    assert not [
        (file, ".".join(name))
        for file, name in imports_of(layer)
        if name[0] == "uav_planner" and len(name) > 1 and name[1] not in allowed
    ]


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if layer != "ros"])
def test_only_the_ros_package_imports_ros(layer):
    assert not [
        (file, ".".join(name))
        for file, name in imports_of(layer)
        if name[0].startswith(ROS) or name[0].endswith(("_msgs", "_interfaces"))
    ]


@pytest.mark.parametrize("layer", [*LAYERS[: LAYERS.index("files")], "ros", "cli"])
def test_what_every_user_loads_imports_no_optional_library_at_the_top(layer):
    at_the_top = imports_of(layer, walk=ast.iter_child_nodes)
    assert not [(file, name[0]) for file, name in at_the_top if name[0] in HEAVY]
