"""The calls into GLPK. They hold the GIL and abort on misuse, so only the child makes them."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from uav_planner.errors import PlannerError, require
from uav_planner.solvers.exact.programme import Constraint, Programme

# A line of branch-and-bound progress, such as "+  812: mip =  1.25e+02 <=  1.31e+02  4.8% (9; 3)"
_PROGRESS = re.compile(r"^\+ *\d+: .* <= +(-?\d\.\d+e[-+]\d+)", re.MULTILINE)
_LARGEST_GAIN = 100.0  # gains are scaled to this, since GLPK's tolerances are absolute
_TOLERANCE = 1e-6  # in scaled gain: a solution that is better by less than this is no better


class Finding(NamedTuple):
    """What GLPK knows so far.

    No solution is above `bound`. `values` has the columns of the best one, unless none has beaten
    the start. `proved` says that the search is complete.
    """

    bound: float = math.inf
    values: list[float] | None = None
    proved: bool = False


def load_glpk() -> Any:
    """Import GLPK, or say how to install it."""
    return require("swiglpk", "the solver glpk")


class GlpkSearch:
    """A search by GLPK for a solution whose objective is above `to_beat`."""

    def __init__(self, programme: Programme, to_beat: float) -> None:
        glp = self._glp = load_glpk()
        self._scale = _LARGEST_GAIN / max(1e-30, *(abs(c.gain) for c in programme.columns))
        self._to_beat = to_beat * self._scale + _TOLERANCE
        # GLPK is told to branch on the first fractional column, so their order is the priority.
        order = dict.fromkeys([*programme.branch_first, *range(len(programme.columns))])
        self._places = {column: place for place, column in enumerate(order, start=1)}
        self._problem = glp.glp_create_prob()
        glp.glp_set_obj_dir(self._problem, glp.GLP_MAX)
        glp.glp_set_obj_coef(self._problem, 0, programme.constant * self._scale)
        glp.glp_add_cols(self._problem, len(order))
        for index, place in self._places.items():
            gain, high, whole = programme.columns[index]
            glp.glp_set_col_bnds(self._problem, place, glp.GLP_DB, 0.0, high)
            glp.glp_set_obj_coef(self._problem, place, gain * self._scale)
            glp.glp_set_col_kind(self._problem, place, glp.GLP_IV if whole else glp.GLP_CV)
        for row in programme.rows:
            self._add(row)

    def relax(self, seconds: float) -> Finding | None:
        """Solve with fractions allowed, which gives a bound. Return None if time runs out."""
        glp = self._glp
        control = glp.glp_smcp()
        glp.glp_init_smcp(control)
        control.msg_lev, control.tm_lim = glp.GLP_MSG_OFF, _milliseconds(seconds)
        code = glp.glp_simplex(self._problem, control)
        if code == glp.GLP_ETMLIM:
            return None
        if code or (status := glp.glp_get_status(self._problem)) != glp.GLP_OPT:
            cause = f"code {code}" if code else f"status {status}"
            raise PlannerError(f"its simplex method ended with {cause}")
        bound = glp.glp_get_obj_val(self._problem)
        return Finding((bound + _TOLERANCE) / self._scale, proved=bound <= self._to_beat)

    def branch(self, seconds: float, folder: Path) -> Finding:
        """Branch and bound from the relaxation. `folder` takes GLPK's working files."""
        glp = self._glp
        self._set_incumbent(folder / "start.mip")
        control = glp.glp_iocp()
        glp.glp_init_iocp(control)
        control.tm_lim, control.use_sol = _milliseconds(seconds), glp.GLP_ON
        control.br_tech, control.tol_obj = glp.GLP_BR_FFV, 1e-9
        # Without callbacks, the log is the only place where GLPK tells its bound.
        log = folder / "search.log"
        glp.glp_open_tee(str(log))
        code = glp.glp_intopt(self._problem, control)
        glp.glp_close_tee()
        if code not in (0, glp.GLP_ETMLIM):
            raise PlannerError(f"its branch and bound ended with code {code}")
        best, values = glp.glp_mip_obj_val(self._problem), None
        if best > self._to_beat:
            places = (self._places[column] for column in range(len(self._places)))
            values = [glp.glp_mip_col_val(self._problem, place) for place in places]
        logged = min(map(float, _PROGRESS.findall(log.read_text())), default=math.inf)
        bound = max(best, logged) if code else best
        return Finding((bound + _TOLERANCE) / self._scale, values, proved=not code)

    def _add(self, row: Constraint) -> None:
        glp = self._glp
        number = glp.glp_add_rows(self._problem, 1)
        kind = glp.GLP_FX if row.low == row.high else glp.GLP_DB
        if math.isinf(row.low) or math.isinf(row.high):
            kind = glp.GLP_UP if math.isinf(row.low) else glp.GLP_LO
        glp.glp_set_row_bnds(self._problem, number, kind, row.low, row.high)
        places = _filled(glp.intArray, [self._places[column] for column in row.weights])
        weights = _filled(glp.doubleArray, list(row.weights.values()))
        glp.glp_set_mat_row(self._problem, number, len(row.weights), places, weights)

    def _set_incumbent(self, path: Path) -> None:
        """GLPK reads a start only from a file, and prunes by its objective alone."""
        rows, columns = self._glp.glp_get_num_rows(self._problem), len(self._places)
        lines = [f"s mip {rows} {columns} f {self._to_beat!r}"]
        lines += [f"i {row + 1} 0" for row in range(rows)]
        lines += [f"j {column + 1} 0" for column in range(columns)]
        path.write_text("\n".join([*lines, "e o f", ""]))
        if self._glp.glp_read_mip(self._problem, str(path)):
            raise PlannerError("it could not read the plan to start from")


def _filled(array_type: Any, values: Sequence[float]) -> Any:
    """Return a C array that counts from 1. swiglpk's own `as_intArray` returns garbage."""
    array = array_type(len(values) + 1)
    for place, value in enumerate(values, start=1):
        array[place] = value
    return array


def _milliseconds(seconds: float) -> int:
    return int(min(max(seconds, 0.0) * 1000, 2**31 - 1))
