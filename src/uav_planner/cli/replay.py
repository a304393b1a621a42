"""`uav-planner replay`: play a rosbag2 recording onto the ROS graph."""

import argparse
import math
import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from uav_planner.errors import InputError, unknown

if TYPE_CHECKING:
    from uav_planner.ros.bags.records import Topic

HELP = "Play a rosbag2 recording, MCAP or SQLite, with /clock."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the bag, and how to play it."""
    parser.add_argument("bag", type=Path, help="A rosbag2 folder, or its .mcap or .db3 file.")
    parser.add_argument(
        "--rate", type=float, default=1.0, help="Times as fast as it was recorded. Default: 1."
    )
    parser.add_argument("--loop", action="store_true", help="Start again at the end, until Ctrl-C.")
    parser.add_argument("--topics", nargs="+", metavar="TOPIC", help="Play only these.")
    parser.add_argument("--exclude", nargs="+", metavar="TOPIC", help="Play all but these.")
    parser.add_argument(
        "--wait",
        type=float,
        default=3.0,
        metavar="SECONDS",
        help="How long to wait for a subscriber before playing anyway. Default: 3.",
    )


def run(args: argparse.Namespace) -> int:
    """Play the bag. One that is damaged plays up to the damage, with a warning."""
    from uav_planner.ros.bags.reading import open_bag
    from uav_planner.ros.bags.records import DamagedBag
    from uav_planner.ros.runtime.process import interruption, require_ros, ros_context

    if not 0 < args.rate < math.inf:
        raise InputError(f"--rate must be a number above 0, not {args.rate:g}")
    if not args.wait >= 0:
        raise InputError(f"--wait must be 0 seconds or more, not {args.wait:g}")
    bag = open_bag(args.bag)
    topics = _named(args.topics, bag.topics) if args.topics else bag.topics
    topics -= _named(args.exclude or (), bag.topics)

    require_ros()
    from uav_planner.ros.bags.player import open_player

    with interruption() as stop, ros_context([]), open_player(topics, stop) as player:
        if not player.wait_for_subscribers(args.wait):
            print("Nothing subscribes to the bag's topics yet.", file=sys.stderr)
        print(f"Playing {args.bag}. Nodes that follow it need use_sim_time:=true.", flush=True)
        while not stop.is_set():
            try:
                player.play(bag.records(), args.rate)
            except DamagedBag as damage:
                print(f"Played up to the damage: {damage}.", file=sys.stderr)
            if not (player.played or stop.is_set()):
                raise InputError(f"{args.bag} has no message that can be played on those topics")
            if not args.loop:
                break
        print(f"Played {player.played} messages.")
    return 0


def _named(names: Collection[str], topics: "frozenset[Topic]") -> "frozenset[Topic]":
    known = {"/" + topic.name.lstrip("/"): topic for topic in topics}
    wanted = {"/" + name.lstrip("/") for name in names}
    for name in sorted(wanted - known.keys()):
        raise unknown("topic", name, sorted(known))
    return frozenset(known[name] for name in wanted)
