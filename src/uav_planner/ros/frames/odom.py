"""Each UAV's local frames: `<id>/odom` is east, north and up, and `<id>/odom_ned` as PX4 has it."""

from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from rclpy.node import Node

from uav_planner.geometry.transform import NED_TURN, Transform
from uav_planner.ros.frames import tree
from uav_planner.ros.messages.convert import header_message
from uav_planner.ros.runtime.qos import latched


def local_frames(uav: str) -> tuple[str, str]:
    """Return the names of a UAV's two frames."""
    return f"{uav}/odom", f"{uav}/odom_ned"


class OdomBroadcaster:
    """Publishes those frames on /tf_static, but never one that another node has given a parent.

    tf2's own static broadcaster will not do, since it never changes a frame that it has sent.
    """

    def __init__(self, node: Node, frames: tree.Frames, wanted: bool) -> None:
        self._frames = frames
        self._ours: set[str] = set()
        self._publisher = None
        if wanted and tree.TFMessage:
            self._publisher = node.create_publisher(tree.TFMessage, "/tf_static", latched())

    def publish(self, map_frame: str, odoms: Mapping[str, Transform], now: float) -> None:
        """Publish the frames of a fleet, given the transform from each one's odom to the map."""
        if self._publisher is None:
            return
        links, others = [], self._frames.children - self._ours
        for uav, odom in odoms.items():
            enu, ned = local_frames(uav)
            if map_frame in (enu, ned):  # its own parent, or a loop
                continue
            if not others & {enu, ned}:
                links.append(_link(map_frame, enu, odom.shift.tolist(), (0, 0, 0, 1), now))
            if ned not in others:
                links.append(_link(enu, ned, (0, 0, 0), NED_TURN, now))
        self._ours |= {link.child_frame_id for link in links}
        self._publisher.publish(tree.TFMessage(transforms=links))


def _link(parent: str, child: str, shift: Any, turn: Any, now: float) -> TransformStamped:
    link = TransformStamped(header=header_message(parent, now), child_frame_id=child)
    link.transform.translation = Vector3(**dict(zip("xyz", map(float, shift), strict=True)))
    link.transform.rotation = Quaternion(**dict(zip("xyzw", map(float, turn), strict=True)))
    return link
