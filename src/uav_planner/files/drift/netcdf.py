"""Particles from NetCDF, as OpenDrift writes them: `lon` and `lat` by trajectory and time.

The file is read in a child process, since two wrong bytes can send HDF5 into an endless loop.
"""

import faulthandler
import pickle
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import InputError, require
from uav_planner.files.drift.particles import Particles, check_count
from uav_planner.files.maps.projection import WGS84
from uav_planner.files.parsing.staging import scratch_folder
from uav_planner.files.parsing.times import unix_time
from uav_planner.subprocesses import cause_of_failure, start_module

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
PATIENCE = 30.0  # seconds, after which a file is taken to be damaged
_FOUND, _HUNG = "found", "hung"  # files that the child leaves


def read(path: Path) -> Particles:
    """Read trajectories. A particle has no place before its release, or after it has stopped."""
    _library()
    with scratch_folder() as folder:
        # An absolute path, which the library cannot take for an address to fetch.
        child = start_module(__name__, folder, str(path.resolve()), str(PATIENCE))
        try:
            status = child.wait()
        finally:
            child.kill()
            child.wait()
        if status:
            hung = (folder / _HUNG).exists() and (folder / _HUNG).stat().st_size
            late = f"it was still being read after {PATIENCE:g} s"
            raise _unreadable(late if hung else cause_of_failure(status, folder))
        found: Particles | InputError = pickle.loads((folder / _FOUND).read_bytes())
    if isinstance(found, InputError):
        raise found
    return found


def _library() -> Any:
    return require("netCDF4", "Reading a drift from NetCDF")


def _unreadable(cause: object) -> InputError:
    return InputError(f"it cannot be read as NetCDF ({cause}): write it again")


def _read_here(path: str) -> Particles | InputError:
    library = _library()
    warnings.simplefilter("ignore")  # of attributes that the library cannot apply
    try:
        with library.Dataset(path) as file:
            return _particles(file.variables, library)
    except InputError as error:
        return error
    except Exception as error:  # the library raises a dozen kinds for a damaged file
        return _unreadable(error)


def _particles(variables: dict[str, Any], library: Any) -> Particles:
    lon, lat = _variable(variables, "lon", "longitude"), _variable(variables, "lat", "latitude")
    time = _variable(variables, "time")
    if time.ndim != 1 or lon.ndim != 2 or lat.dimensions != lon.dimensions:
        raise InputError(
            "it has no trajectories: lon and lat must each have a value for every particle and "
            "time, as in the output of an OpenDrift run"
        )
    by_time = lon.dimensions.index(time.dimensions[0])
    check_count(lon.shape[1 - by_time], len(time))
    written = ~np.ma.getmaskarray(time[:])  # a run that stops early may leave the rest empty
    moments = library.num2date(
        time[:][written], time.units, getattr(time, "calendar", "standard"),
        only_use_cftime_datetimes=False, only_use_python_datetimes=True,
    )  # fmt: skip
    times, first = np.unique([unix_time(moment) for moment in moments], return_index=True)
    rows = np.flatnonzero(written)[first]  # in rising order, which a run backwards is not
    places = np.empty((len(times), lon.shape[1 - by_time], 2))
    for axis, variable in enumerate((lon, lat)):
        places[..., axis] = np.moveaxis(np.ma.filled(variable[:], np.nan), by_time, 0)[rows]
    places[~(np.abs(places) <= 360)] = np.nan  # older versions fill gaps with a huge number
    notes = _stopped(variables.get("status"), lon.dimensions, by_time)
    return Particles(times, places, None, WGS84, dated=True, zoned=True, notes=notes)


def _variable(variables: dict[str, Any], *names: str) -> Any:
    for name in names:
        if name in variables:
            return variables[name]
    raise InputError(f"it has no variable {names[0]}: is it the output of an OpenDrift run?")


def _stopped(status: Any, dimensions: tuple[str, ...], by_time: int) -> tuple[str, ...]:
    """Return a note for each reason for which particles stop."""
    if status is None or status.dimensions != dimensions:
        return ()
    codes, notes = np.ma.filled(status[:], 0), []
    for code, meaning in enumerate(str(getattr(status, "flag_meanings", "")).split()[:20]):
        if code and (count := int((codes == code).any(axis=by_time).sum())):
            notes.append(f"{count:,} particles end as {meaning!r}, and stay where they stop.")
    return tuple(notes)


if __name__ == "__main__":
    with Path(_HUNG).open("w") as hung, Path(_FOUND).open("wb") as result:
        # This watchdog needs neither the GIL nor the parent, which may have gone.
        faulthandler.dump_traceback_later(float(sys.argv[2]), file=hung, exit=True)
        pickle.dump(_read_here(sys.argv[1]), result, pickle.HIGHEST_PROTOCOL)
