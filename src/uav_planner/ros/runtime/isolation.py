"""Keep a demo or a test on this machine, and away from any real fleet. This needs no ROS."""

import contextlib
import os
import random
import socket
from collections.abc import Iterator

from uav_planner.errors import PlannerError

_DOMAINS = range(60, 100)  # above the ids that people pick, and below Linux's ephemeral ports
_FIRST_PORT, _PORTS_A_DOMAIN, _FIRST_NODE = 7400, 250, 10  # as the RTPS standard lays them out
_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Put this process and its children on loopback, in a ROS domain that nobody is using."""
    before = dict(os.environ)
    with socket.socket(type=socket.SOCK_DGRAM) as claim:
        domain = _claim_domain(claim)
        for name in _WAYS_OUT:
            os.environ.pop(name, None)
        os.environ.update(
            ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1"
        )
        if os.environ.get("ROS_DISTRO") == "humble":  # which has no discovery range
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _claim_domain(claim: socket.socket) -> int:
    """Bind to the last port of a domain with no node in it, so that no other run picks it."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        ports = _FIRST_PORT + _PORTS_A_DOMAIN * domain
        with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as first_node:
            first_node.bind(("127.0.0.1", ports + _FIRST_NODE))
            claim.bind(("127.0.0.1", ports + _PORTS_A_DOMAIN - 1))
            return domain
    raise PlannerError(f"every ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is in use")
