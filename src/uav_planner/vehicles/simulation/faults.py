"""Things that go wrong in a simulated flight, scripted as short sentences."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from uav_planner.errors import InputError, unknown

#: Each kind of fault, and how it is written.
FORMS = {
    "lost": "uav2 lost at 60",  # its motors stop, and it is never heard again
    "silent": "uav2 silent 20 at 60",  # for 20 s it flies on, unheard and unhearing
    "drain": "uav2 drain 120 at 60",  # its battery loses 120 s
    "stray": "uav2 stray 40 at 60",  # it wanders 40 m to the left, then flies on from there
    "pilot": "uav2 pilot 30 at 60",  # for 30 s it is unavailable, and hovers 5 m lower
}
_NUMBER = r"\d{1,9}(?:\.\d+)?"
_SENTENCE = re.compile(
    rf"(?P<uav>.+?)\s+(?P<kind>[a-z]+)(?:\s+(?P<amount>{_NUMBER}))?\s+at\s+(?P<time>{_NUMBER})"
)


@dataclass(frozen=True)
class Fault:
    """One of `FORMS`, at a simulated time in seconds. `amount` is in seconds, or metres astray."""

    uav: str
    kind: str
    time: float
    amount: float = 0.0


def parse_fault(text: str, uavs: Collection[str]) -> Fault:
    """Read a fault of one of the UAVs, written as in `FORMS`."""
    match = _SENTENCE.fullmatch(text.strip())
    if match is None:
        forms = ", ".join(map(repr, FORMS.values()))
        raise InputError(f"cannot read the fault {text!r}: write it like one of {forms}")
    uav, kind, amount, time = match.groups()
    if uav not in uavs:
        raise InputError(f"the fault {text!r} has an {unknown('UAV', uav, uavs)}")
    if kind not in FORMS:
        raise unknown("fault", kind, FORMS)
    if (amount is None) != (kind == "lost"):
        raise InputError(f"cannot read the fault {text!r}: write it like {FORMS[kind]!r}")
    return Fault(uav, kind, float(time), float(amount or 0))
