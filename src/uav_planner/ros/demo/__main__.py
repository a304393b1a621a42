"""The demo's command line."""

import argparse
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError, MissingLibrary, PlannerError
from uav_planner.ros.runtime.isolation import private_domain
from uav_planner.ros.runtime.process import interruption, require_ros
from uav_planner.vehicles.settings import SIMULATORS

_TIME_FACTORS = {"kinematic": 20.0, "gazebo": 5.0}
_ITERATIONS = 200  # set work, so that a slow or busy machine searches as well as any


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="./run demo",
        description="Fly a search with the real nodes. A UAV is lost, and a person is found.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--story",
        choices=("valley", "drift"),
        default="valley",
        help="A walker in a valley, where a clue moves the map; or a kayaker adrift. "
        "Default: valley.",
    )
    parser.add_argument(
        "--seed",
        type=int,
        help="Draws another person from the map, whom the search may miss.",
    )
    parser.add_argument(
        "--backend", choices=SIMULATORS, default="kinematic", help="What flies. Default: kinematic."
    )
    parser.add_argument("--gui", action="store_true", help="Open Gazebo's window.")
    parser.add_argument("--record", action="store_true", help="Also write the mission as a bag.")
    parser.add_argument(
        "--time-factor",
        type=float,
        metavar="TIMES",
        help="Simulated seconds in a real one. Default: 20, or 5 in Gazebo.",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("demo-output"),
        metavar="FOLDER",
        help="Where the scenario, the pictures and the bag go. Default: demo-output.",
    )
    return parser


def _new_bag(folder: Path) -> Path:
    """Return the first of bag, bag-2, bag-3… that would overwrite nothing."""
    names = itertools.chain(["bag"], (f"bag-{number}" for number in itertools.count(2)))
    return next(folder / name for name in names if not (folder / name).exists())


def _run(args: argparse.Namespace) -> None:
    require_ros()
    from uav_planner.files.scenario import load_scenario
    from uav_planner.ros.demo import flight
    from uav_planner.ros.demo.camera import Spotter
    from uav_planner.ros.demo.story import STORIES
    from uav_planner.vehicles.gazebo.install import offer_gazebo

    if args.backend == "gazebo":
        offer_gazebo()
    elif args.gui:
        raise InputError("--gui opens Gazebo's window, so it needs --backend gazebo")
    if args.seed is not None and args.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {args.seed}")
    args.output.mkdir(parents=True, exist_ok=True)
    bag = _new_bag(args.output) if args.record else None
    story, scenario = STORIES[args.story], args.output / "scenario.yaml"
    story.write(scenario)
    camera = story.camera(load_scenario(scenario), args.seed)

    def watch(node: Any) -> None:
        Spotter(node, camera, story.who)

    arguments = {
        "scenario": str(scenario),
        "backend": args.backend,
        "gui": args.gui,
        "time_factor": _TIME_FACTORS[args.backend]
        if args.time_factor is None
        else args.time_factor,
        "faults": story.faults,
        "deadline": story.deadline,
        "iterations": _ITERATIONS,
        "check_file": str(args.output / "flight.png"),
        "animation_file": str(args.output / "mission.gif"),
        "exit_when_landed": True,
    }
    with private_domain() as domain, interruption() as interrupted:
        print(
            f"{story.opening}, at {arguments['time_factor']:g} times real time "
            f"(on this machine only, with ROS_DOMAIN_ID={domain}).",
            flush=True,
        )
        flight.fly(arguments, [(0.0, watch), *story.events], interrupted, bag)
    if bag is not None:
        print(f"  The bag, for `uav-planner replay`: {bag}")
    if interrupted.is_set():
        raise KeyboardInterrupt
    if camera.first_seen is None:
        print(f"No UAV passed over the {story.who}, who is still missing.")
    else:
        verdict = "and confirmed" if camera.certain else "but no UAV could stay to confirm it"
        print(f"The {story.who} was seen after {camera.first_seen:.0f} s, {verdict}.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the demo, and return its exit status."""
    try:
        _run(_parser().parse_args(argv))
    except KeyboardInterrupt:
        return 130
    except (PlannerError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError | MissingLibrary | OSError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
