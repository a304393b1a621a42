"""The errors, under the name that copies of `plan.launch.py` import them by."""

from uav_planner.errors import InputError as InputError
from uav_planner.errors import InvalidPlan as InvalidPlan
from uav_planner.errors import MissingLibrary as MissingLibrary
from uav_planner.errors import NoPlan as NoPlan
from uav_planner.errors import OutsideMap as OutsideMap
from uav_planner.errors import PlannerError as PlannerError
from uav_planner.errors import TooLarge as TooLarge
from uav_planner.errors import Unsupported as Unsupported
from uav_planner.errors import require as require
from uav_planner.errors import unknown as unknown
