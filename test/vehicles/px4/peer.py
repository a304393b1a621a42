"""A scripted PX4: real MAVLink on loopback, and a vehicle that moves only when told to."""

import math
import select
import socket
import struct
import threading
import time

from pymavlink.dialects.v20 import common as mav

# PX4's main mode and sub mode
MODES = {"POSCTL": (3, 0), "HOLD": (4, 3), "MISSION": (4, 4), "RETURN_TO_LAUNCH": (4, 5)}
ASKS_FOR_DATA = (
    mav.MAV_CMD_REQUEST_MESSAGE,
    mav.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES,
    mav.MAV_CMD_SET_MESSAGE_INTERVAL,
)
METRES_PER_DEGREE = 111_200
TELEMETRY_PERIOD = 0.02  # seconds
STOCK_PARAMETERS = {
    "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0, "MPC_XY_VEL_MAX": 12.0, "GF_ACTION": 2,
    "NAV_DLL_ACT": 0, "NAV_RCL_ACT": 2, "COM_LOW_BAT_ACT": 0, "RTL_TYPE": 0,
    "MPC_Z_V_AUTO_UP": 3.0, "MPC_Z_V_AUTO_DN": 1.5,
}  # fmt: skip
FENCE = mav.MAV_MISSION_TYPE_FENCE


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Peer:
    """Set `refusals[what]` to refuse "upload", "fence", "arm" or "start" so many times.

    `requests` lists all that was asked of it, other than to send something. `before[what]` is
    called once, before that request is answered.
    """

    def __init__(self, port, home, system_id=1):
        self.home = self.position = home  # latitude, longitude, metres above sea level
        self.velocity = (0, 0, 0)  # north, east, down
        self.mode, self.armed, self.armable, self.silent = "HOLD", False, True, False
        self.charge, self.uptime, self.item_limit = 100, 1.0, 500
        self.mission, self.current, self.uploads = [], 0, []
        self.refusals, self.requests, self.take_offs = {}, [], 0
        self.parameters, self.fence, self.before = dict(STOCK_PARAMETERS), [], {}
        self.downloads = 0  # of the mission
        self.seconds_per_upload = 0.0  # how far it flies on while a mission comes in
        self.lock = threading.RLock()
        self._target = ("127.0.0.1", port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._link = mav.MAVLink(self, system_id, mav.MAV_COMP_ID_AUTOPILOT1)
        self._link.robust_parsing = True
        self._incoming, self._expected = [], 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def airborne(self):
        return self.position[2] > self.home[2]

    def close(self):
        self._closing.set()
        self._thread.join()
        self._socket.close()

    def write(self, packet):
        if not self.silent:
            self._socket.sendto(packet, self._target)

    def say(self, text):
        with self.lock:
            self._link.statustext_send(mav.MAV_SEVERITY_CRITICAL, text.encode())

    def replace_mission(self, items):
        """As when another ground station uploads one."""
        with self.lock:
            self.mission, self.current = items, 0
            self._link.mission_ack_send(0, 0, mav.MAV_MISSION_ACCEPTED)

    def fly(self, seconds):
        """Follow the mission in straight lines, at 10 m/s."""
        with self.lock:
            self.uptime += seconds
            metres = 10 * seconds
            while self.armed and self.mode == "MISSION" and self.current < len(self.mission):
                item = self.mission[self.current]
                if item.frame != mav.MAV_FRAME_MISSION:
                    self.take_offs += not self.airborne
                    landing = item.command == mav.MAV_CMD_NAV_LAND
                    goal = item.x / 1e7, item.y / 1e7, self.home[2] if landing else item.z
                    gap = _distance(self.position, goal)
                    if gap > metres:
                        pairs = zip(self.position, goal, strict=True)
                        self.position = tuple(a + (b - a) * metres / gap for a, b in pairs)
                        return
                    self.position, self.armed, metres = goal, not landing, metres - gap
                self.current += 1

    def _serve(self):
        due = 0.0
        while not self._closing.is_set():
            readable, _, _ = select.select([self._socket], [], [], TELEMETRY_PERIOD)
            with self.lock:
                packet = self._socket.recv(65_535) if readable else b""
                for message in [] if self.silent else self._link.parse_buffer(packet) or []:
                    handle = getattr(self, f"_on_{message.get_type().lower()}", None)
                    if handle and message.target_system == self._link.srcSystem:
                        handle(message)
                if time.monotonic() > due:
                    due = time.monotonic() + TELEMETRY_PERIOD
                    self._send_telemetry()

    def _send_telemetry(self):
        link, (main, sub) = self._link, MODES[self.mode]
        flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * self.armed
        link.heartbeat_send(
            mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_PX4, flags, main << 16 | sub << 24, 0
        )
        # Its estimator started 1 m south, 2 m west and 3 m below home.
        link.home_position_send(*_fixed_point(self.home), 1, 2, -3, [1, 0, 0, 0], 0, 0, 0)
        velocity = [round(100 * part) for part in self.velocity]
        link.global_position_int_send(
            round(1e3 * self.uptime), *_fixed_point(self.position), 0, *velocity, 0
        )
        link.extended_sys_state_send(0, self._landed_state())
        link.mission_current_send(self.current)
        # The charge goes last, so that a new one shows that the whole round has arrived.
        check = mav.MAV_SYS_STATUS_PREARM_CHECK
        link.sys_status_send(
            check, check, check * self.armable, 0, 16_000, -1, self.charge, 0, 0, 0, 0, 0, 0
        )
        volts = [16_000] + [65_535] * 9
        link.battery_status_send(0, 0, 0, 0, volts, -100, -1, -1, self.charge)

    def _landed_state(self):
        if not self.airborne:
            return mav.MAV_LANDED_STATE_ON_GROUND
        landing = self.mode == "MISSION" and self.current == len(self.mission) - 1
        return mav.MAV_LANDED_STATE_LANDING if landing else mav.MAV_LANDED_STATE_IN_AIR

    def _refuses(self, what):
        self.requests.append(what)
        self.before.pop(what, lambda: None)()
        if not self.refusals.get(what):
            return False
        self.refusals[what] -= 1
        self.say(f"Scripted refusal to {what}")
        return True

    def _on_command_long(self, command):
        result = mav.MAV_RESULT_DENIED
        if command.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            if not self._refuses("arm" if command.param1 else "disarm"):
                self.armed, result = bool(command.param1), mav.MAV_RESULT_ACCEPTED
        elif command.command == mav.MAV_CMD_DO_SET_MODE:
            mode = next(m for m, code in MODES.items() if code == (command.param2, command.param3))
            if not self._refuses("start" if mode == "MISSION" else mode):
                self.mode, result = mode, mav.MAV_RESULT_ACCEPTED
        elif command.command not in ASKS_FOR_DATA:
            self.requests.append(f"command {command.command}")
        self._link.command_ack_send(command.command, result, 0, 0, *_sender(command))

    def _on_param_set(self, message):
        self.requests.append(f"set {message.param_id}")

    def _on_param_request_read(self, message):
        if message.param_id not in self.parameters:
            return
        value, kind = self.parameters[message.param_id], mav.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):  # PX4 sends its bytes as they are
            (value,), kind = struct.unpack("f", struct.pack("i", value)), mav.MAV_PARAM_TYPE_INT32
        self._link.param_value_send(message.param_id.encode(), value, kind, len(self.parameters), 0)

    def _on_mission_clear_all(self, message):
        assert message.mission_type == FENCE
        self.requests.append("clear fence")
        self.fence = []
        self._link.mission_ack_send(*_sender(message), mav.MAV_MISSION_ACCEPTED, FENCE)

    def _on_mission_count(self, message):
        if message.mission_type == FENCE and self._refuses("fence"):
            self._link.mission_ack_send(*_sender(message), mav.MAV_MISSION_DENIED, FENCE)
        elif message.mission_type == FENCE:
            self._incoming, self._expected = [], message.count
            self._link.mission_request_int_send(*_sender(message), 0, FENCE)
        elif self._refuses("upload"):
            self._link.mission_ack_send(*_sender(message), mav.MAV_MISSION_DENIED)
        elif message.count > self.item_limit:
            self._link.mission_ack_send(*_sender(message), mav.MAV_MISSION_NO_SPACE)
        else:
            self._incoming, self._expected = [], message.count
            self.fly(self.seconds_per_upload)
            self._send_telemetry()
            self._link.mission_request_int_send(*_sender(message), 0)

    def _on_mission_item_int(self, item):
        if item.seq != len(self._incoming):
            return
        self._incoming.append(item)
        if len(self._incoming) < self._expected:
            self._link.mission_request_int_send(
                *_sender(item), len(self._incoming), item.mission_type
            )
        elif item.mission_type == FENCE:
            self.fence = self._incoming
            self._link.mission_ack_send(*_sender(item), mav.MAV_MISSION_ACCEPTED, FENCE)
        else:
            self.mission, self.current = self._incoming, 0
            self.uploads.append(self.mission)
            self._link.mission_ack_send(*_sender(item), mav.MAV_MISSION_ACCEPTED)

    def _on_mission_set_current(self, message):
        self.requests.append("skip")
        self.current = message.seq
        self._link.mission_current_send(self.current)

    def _on_mission_request_list(self, message):
        self.downloads += message.mission_type != FENCE
        items = self.fence if message.mission_type == FENCE else self.mission
        self._link.mission_count_send(*_sender(message), len(items), message.mission_type)

    def _on_mission_request_int(self, message):
        item = (self.fence if message.mission_type == FENCE else self.mission)[message.seq]
        self._link.mission_item_int_send(
            *_sender(message), message.seq, item.frame, item.command, int(message.seq == 0), 1,
            item.param1, item.param2, item.param3, item.param4, item.x, item.y, item.z,
            message.mission_type,
        )  # fmt: skip


def _sender(message):
    return message.get_srcSystem(), message.get_srcComponent()


def _fixed_point(place):
    return round(place[0] * 1e7), round(place[1] * 1e7), round(place[2] * 1e3)


def _distance(a, b):
    north, east = (b[0] - a[0]) * METRES_PER_DEGREE, (b[1] - a[1]) * METRES_PER_DEGREE
    return math.hypot(north, east * math.cos(math.radians(a[0])), b[2] - a[2])
