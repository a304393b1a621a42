"""Show GDAL only the files that the user meant.

GDAL gives a meaning to some paths, such as those with `!` or `/vsi`, and opens the files that lie
beside one in whatever format they turn out to have. Some formats name further files and addresses.
So it is given a folder that holds nothing but the chosen files, under plain names.
"""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield an empty folder, and delete it afterwards."""
    with tempfile.TemporaryDirectory(prefix="uav_planner") as folder:
        yield Path(folder)


def beside(path: Path, suffix: str) -> Path | None:
    """Return the file with this suffix, in either case, in place of the path's own or after it."""
    for stem in (path.stem, path.name):
        for ending in (suffix, suffix.upper()):
            if (other := path.with_name(stem + ending)).is_file():
                return other
    return None


@contextmanager
def staged(path: Path, companions: Iterable[str]) -> Iterator[Path]:
    """Yield a stand-in for a file, with those of its companions that have these suffixes."""
    with scratch_folder() as folder:
        main = folder / f"data{path.suffix.lower()}"
        files = {main: path}
        for suffix in companions:
            if other := beside(path, suffix):
                stem = main.name if other.name.startswith(path.name) else main.stem
                files[folder / (stem + suffix)] = other
        for link, target in files.items():
            with suppress(OSError):
                link.symlink_to(target.resolve())
            if not link.exists():  # Windows keeps links for administrators, and Wine makes none
                shutil.copyfile(target, link)
        yield main
