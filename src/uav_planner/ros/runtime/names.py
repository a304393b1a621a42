"""Topic names for UAVs whose ids, such as `1` or `uav-1`, are not valid in one."""

import re
from collections.abc import Iterable

_LONGEST = 64  # a whole topic name has 247 characters at most, its namespace included


def topic_name(uav: str) -> str:
    """Return the id itself if it can stand in a topic name, or else something like it that can."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", uav).strip("_")
    if not name[:1].isalpha():
        name = f"uav_{name}"
    return name[:_LONGEST].rstrip("_")


def topic_names(uavs: Iterable[str]) -> dict[str, str]:
    """Return a different name for each id. Valid ids keep theirs; otherwise the first has it."""
    wanted = {uav: topic_name(uav) for uav in uavs}
    names = {uav: uav for uav, name in wanted.items() if name == uav}
    for uav, name in wanted.items():
        if uav not in names:
            taken, number = set(names.values()), 2
            names[uav] = name
            while names[uav] in taken:
                names[uav], number = f"{name}_{number}", number + 1
    return names
