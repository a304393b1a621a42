"""Where each autopilot is reached."""

import errno
import re
import socket
from collections.abc import Sequence
from dataclasses import dataclass

from uav_planner.errors import InputError

FIRST_SITL_PORT = 14540
SITL_PORTS = 10  # instances from the tenth on share the last port

_FORM = re.compile(
    r"(?P<url>(?P<scheme>udpin|udpout|tcpin|tcpout)://(?P<host>[\w.-]+):(?P<port>[0-9]{1,5})"
    r"|serial://[^\s#]+:[0-9]+)"
    r"(?:#(?P<system_id>[0-9]{1,3}))?"
)


@dataclass(frozen=True)
class Address:
    """A MAVSDK connection, and the vehicle on it. Without a system id, it carries only one."""

    url: str
    system_id: int | None = None

    def __str__(self) -> str:
        return self.url if self.system_id is None else f"{self.url}#{self.system_id}"


def addresses(text: str, ids: Sequence[str]) -> dict[str, Address]:
    """Return each UAV's address, from a list with commas; from no text, those of PX4 SITL."""
    if not text.strip():
        return {id: _sitl_address(instance) for instance, id in enumerate(ids)}
    given = [_parse(word) for word in text.replace(",", " ").split()]
    if len(given) != len(ids):
        raise InputError(
            f"px4.addresses must hold one address for each of {', '.join(ids)}, "
            f"in that order, but it holds {len(given)}"
        )
    for address in given:
        systems = [other.system_id for other in given if other.url == address.url]
        if len(systems) > 1 and (None in systems or len(set(systems)) < len(systems)):
            raise InputError(
                f"px4.addresses: several UAVs share {address.url}, so each needs a MAVLink "
                f"system id of its own, as in {address.url}#2"
            )
    return dict(zip(ids, given, strict=True))


def check_port_is_free(url: str) -> None:
    """Refuse a UDP port that another program listens on.

    MAVSDK would share the port without a word, and one of the two would then hear nothing.
    """
    form = _FORM.fullmatch(url)
    if not form or form["scheme"] != "udpin":
        return
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((form["host"], int(form["port"])))
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(f"px4.addresses: cannot listen on {url}: {error}") from None
            raise InputError(
                f"UDP port {form['port']} is taken by another program, such as MAVROS or a second "
                "bridge. Stop it, or have PX4 send to another port and put that in px4.addresses"
            ) from None


def _sitl_address(instance: int) -> Address:
    url = f"udpin://127.0.0.1:{FIRST_SITL_PORT + min(instance, SITL_PORTS - 1)}"
    return Address(url, instance + 1 if instance >= SITL_PORTS - 1 else None)


def _parse(word: str) -> Address:
    form = _FORM.fullmatch(word)
    if not form or not 0 < int(form["port"] or 1) < 2**16:
        raise InputError(
            f"px4.addresses: {word!r} is not an address. Write udpin://HOST:PORT (or udpout, "
            "tcpin, tcpout) with a port from 1 to 65535, or serial://DEVICE:BAUD"
        )
    system_id = int(form["system_id"]) if form["system_id"] else None
    if system_id is not None and not 1 <= system_id <= 255:
        raise InputError(f"px4.addresses: the system id in {word!r} must be from 1 to 255")
    return Address(form["url"], system_id)
