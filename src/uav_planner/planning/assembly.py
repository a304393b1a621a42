"""Put a plan together from a draft: its flights, its figures, its warnings and its notes."""

import dataclasses

from uav_planner import __version__
from uav_planner.flight.pictures import picture_notes, picture_warnings
from uav_planner.geometry.legs import Flags, in_each_cell
from uav_planner.model.plan import Plan, UavPlan
from uav_planner.model.settings import Options
from uav_planner.planning.drafts import Draft
from uav_planner.planning.notes import describe, troubles
from uav_planner.scoring.segments import segment_results

_REACHED = 1e-9  # an objective this near its bound is optimal


def assemble(draft: Draft, options: Options, bound: float, solver: str, reason: str = "") -> Plan:
    """Return the plan that flies a draft. `reason` is why the chosen solver's does not stand."""
    task, flights, figures, solution = draft.task, draft.flights, draft.score, draft.solution
    scenario, assignments, cells = task.scenario, draft.assignments, draft.cells()
    optimal = False
    # What a solver proves of cells says nothing of the ground that is swept.
    if solution and not task.legs and solution.upper_bound >= figures.objective - _REACHED:
        bound, optimal = min(bound, solution.upper_bound), solution.optimal
    optimal = optimal or figures.objective >= bound - _REACHED
    unsafe = troubles(task, assignments, draft.violations)
    warnings, notes = describe(task, assignments, cells, flights.waypoints, solver)
    if solution and any(own.settings.sorties > 1 for own in assignments):
        notes.append(f"{solver} keeps to cells, and plans only each UAV's first sortie.")
    plan = Plan(
        uavs=tuple(
            UavPlan(own.uav.id, route, waypoints, own.homing, trouble, layer, own.sector)
            for own, route, waypoints, trouble, layer in zip(
                assignments, cells, flights.waypoints, unsafe, flights.layers, strict=True
            )
        ),
        grid=task.problem.grid,
        origin=scenario.origin,
        solver=solver,
        fallback_reason=reason,
        objective=figures.objective,
        probability=figures.probability,
        time_used=figures.time_used,
        mean_time_to_find=draft.finds.mean_time,
        upper_bound=figures.objective if optimal else bound,
        optimal=bool(optimal),
        notes=(*scenario.notes, *notes, *(solution.notes if solution else ())),
        warnings=(*filter(None, unsafe), *scenario.warnings, *warnings),
        settings={**vars(scenario.settings), **vars(options), "version": __version__},
        no_fly=_kept_out_of(draft),
        terrain=scenario.terrain is not None,
        limits=task.limits,
        solve_time=0.0,
    )
    camera = any(own.settings.swath_width for own in assignments)
    return dataclasses.replace(
        plan,
        found_by=tuple(draft.finds.curve(plan.duration).tolist()),
        segments=segment_results(scenario.segments, draft.finds, task.legs.scorer.drift)
        if task.legs
        else segment_results(scenario.segments, draft.finds, cells=plan.grid),
        notes=(*plan.notes, *(picture_notes(plan) if camera or plan.origin else ())),
        warnings=(*plan.warnings, *(picture_warnings(plan) if camera else ())),
    )


def _kept_out_of(draft: Draft) -> Flags:
    """Return the no-fly cells, less those whose free part some leg passes over."""
    grid, blocked = draft.task.problem.grid, draft.task.problem.blocked
    if not draft.task.legs or not blocked.any():
        return blocked
    blocked = blocked.copy()
    for waypoints in (each for each in draft.flights.waypoints if len(each) > 1):
        _, cells = grid.locate(*in_each_cell(grid, waypoints[:, :2]).T)
        blocked[cells] = False
    return blocked
