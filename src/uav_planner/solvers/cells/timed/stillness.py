"""A drift that hardly moves, as the still map that it nearly is.

The search on still maps is the stronger by some percent where hotspots lie far apart, since its
edits need not shift every later look in time.
"""

import dataclasses

import numpy as np

from uav_planner.model.problem import Problem

_MOMENTS = 12  # at which the particles are counted


def as_if_still(problem: Problem) -> tuple[Problem, float]:
    """Return the problem on its drift's mean picture, and how much of the drift that explains.

    That is the share of the probability which, at a typical step, lies where the picture has it.
    """
    if problem.drift is None or not problem.return_home:
        return problem, 0.0
    cells, weights, size = problem.drift.cells, problem.drift.weights, problem.reward.size
    steps = np.linspace(0, len(cells) - 1, min(_MOMENTS, len(cells))).astype(np.int64)
    pictures = np.array([np.bincount(cells[step] + 1, weights, size + 1)[1:] for step in steps])
    mean = pictures.mean(axis=0)
    explained = np.minimum(pictures, mean).sum() / (pictures.sum() or 1.0)
    mean[problem.flat(list(problem.stations))] = 0.0
    still = dataclasses.replace(problem, reward=mean.reshape(problem.grid.shape), drift=None)
    return still, float(explained)
