import pytest

from uav_planner.errors import InputError
from uav_planner.vehicles.px4.address import Address, addresses


def test_default_addresses_are_those_of_px4_sitl_on_loopback():
    found = list(addresses("", [f"uav{number}" for number in range(12)]).values())
    assert found[0] == Address("udpin://127.0.0.1:14540")
    assert found[8] == Address("udpin://127.0.0.1:14548")
    assert found[9:] == [Address("udpin://127.0.0.1:14549", system) for system in (10, 11, 12)]


@pytest.mark.parametrize("gap", [",", ", ", " ", ",\r\n"])
def test_addresses_go_to_the_uavs_in_order(gap):
    found = addresses(f" udpin://127.0.0.1:14550#7{gap}serial:///dev/ttyUSB0:57600{gap}", "ab")
    assert found == {
        "a": Address("udpin://127.0.0.1:14550", 7),
        "b": Address("serial:///dev/ttyUSB0:57600"),
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("udpin://127.0.0.1:1", "one address for each of a, b"),
        ("14540, 14541", "'14540' is not an address"),
        ("udp://:14540, udp://:14541", "Write udpin://HOST:PORT"),
        ("udpin://127.0.0.1:1, udpin://127.0.0.1:70000", "a port from 1 to 65535"),
        ("udpin://127.0.0.1:1, udpin://127.0.0.1:2#0", "from 1 to 255"),
        ("udpin://127.0.0.1:1, udpin://127.0.0.1:1#2", "system id of its own"),
        ("udpin://127.0.0.1:1#2, udpin://127.0.0.1:1#2", "system id of its own"),
    ],
)
def test_bad_addresses_are_refused_with_the_cause(text, words):
    with pytest.raises(InputError, match=words):
        addresses(text, "ab")
