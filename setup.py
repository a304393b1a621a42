"""Build uav_planner, with pip or with colcon.

The metadata is here because colcon cannot read a `[project]` table in pyproject.toml.
"""

import os
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NAME = "uav_planner"
MANIFEST = ElementTree.parse("package.xml")
SOLVERS = Path("src/uav_planner/solvers")
CHECKED = bool(os.environ.get("UAV_PLANNER_CHECK_KERNELS"))  # see tools/check_kernels.sh
# For GCC and Clang. The last two let loops with a square root or a comparison be vectorised.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
CHECKED_FLAGS = ["-O1", "-g1", "-fsanitize=address", "-fno-omit-frame-pointer"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": CHECKED,
    "infer_types": True,
    "cpow": True,
    "annotation_typing": False,  # the annotations are for mypy; the .pxd files have the C types
}

# What the node needs. Everything else is imported where it is used.
REQUIRED = ["numpy>=1.21", "pyproj>=3.3", "pyyaml>=5.4", "shapely>=2.0"]
EXTRAS = {
    "bags": ["mcap>=1.2", "rosbags>=0.11.5"],
    "glpk": ["swiglpk>=5.0.10"],
    "logs": ["pymavlink>=2.4.37", "pyulog>=1.0"],
    "maps": ["pillow>=9.2", "pygeodesy>=23.1", "pyogrio>=0.7", "rasterio>=1.3"],
    "netcdf": ["netCDF4>=1.6"],
    "plot": ["matplotlib>=3.6", "pillow>=9.2"],
    "px4": ["mavsdk>=4.1,<5"],
    "report": ["contourpy>=1.0", "jinja2>=3.0", "matplotlib>=3.6", "pillow>=9.2"],
    "studies": ["matplotlib>=3.6", "tqdm>=4.60"],
}
EXTRAS["all"] = sorted({package for extra in EXTRAS.values() for package in extra})
EXTRAS["test"] = ["pytest"]  # without this, `colcon test` runs nothing and passes
EXTRAS["dev"] = [
    *EXTRAS["all"],
    "cython>=3.0.8",
    "djikmz",
    "gpxpy",
    "litchi-wp",
    "mypy",
    "playwright",
    "pytest>=7",
    "pytest-xdist>=3.5",
    "pyvrp; python_version >= '3.11'",
    "ruff",
    "types-pyyaml",
]


class BuildKernel(build_ext):
    """Run Cython only when building, so that reading the metadata does not need it."""

    def build_extensions(self):
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir=self.build_temp,
            include_path=["src"],
            compiler_directives=DIRECTIVES,
        )
        for extension, in_c in zip(self.extensions, translated, strict=True):
            extension.sources = in_c.sources
            if self.compiler.compiler_type != "msvc":
                extension.extra_compile_args = CHECKED_FLAGS if CHECKED else FLAGS
        super().build_extensions()


def kernel_modules():
    """Return an extension for each module of a kernel that has a .pxd beside it."""
    if os.environ.get("UAV_PLANNER_SKIP_KERNEL"):  # ./run compiles it in a step of its own
        return []
    return [
        Extension(".".join(source.with_suffix("").parts[1:]), [str(source)])
        for source in sorted(SOLVERS.glob("*/kernel/**/*.py"))
        if source.with_suffix(".pxd").exists() and source.stem != "__init__"
    ]


def bundled_files():
    """Return the templates, models and scenarios that lie among the Python files."""
    root = Path("src", NAME)
    return [
        str(path.relative_to(root))
        for path in sorted(root.rglob("*"))
        if path.is_file() and path.suffix not in {".py", ".pyc", ".pyd", ".so"}
    ]


def shared(folder):
    return f"share/{NAME}/{folder}", [str(path) for path in sorted(Path(folder).glob("*.*"))]


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src", include=[NAME, f"{NAME}.*"]),
    package_data={NAME: bundled_files()},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        shared("config"),
        shared("launch"),
    ],
    ext_modules=kernel_modules(),
    cmdclass={"build_ext": BuildKernel},
    install_requires=REQUIRED,
    extras_require=EXTRAS,
    zip_safe=False,
    entry_points={
        "console_scripts": [
            "uav-planner = uav_planner.cli.main:main",
            "planner_node = uav_planner.ros.planner.__main__:main",
            "scenario_publisher = uav_planner.ros.scenario.__main__:main",
            "fleet_bridge = uav_planner.ros.bridge.__main__:main",
            "mission_recorder = uav_planner.ros.bags.__main__:main",
        ]
    },
)
