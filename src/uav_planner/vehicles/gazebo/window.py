"""Gazebo's window, which opens on the whole map."""

import math

import numpy as np

from uav_planner.geometry.grid import Grid

PITCH = math.radians(55)  # how far the camera looks down
# No WorldControl: its play button would let the world run on without the bridge's commands.
UNSEEN = ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "EntityContextMenuPlugin")


def beacon_radius(grid: Grid) -> float:
    """Return the radius, in metres, of a ball that shows a UAV when the whole map is in view."""
    return _span(grid) / 150


def window_sdf(grid: Grid, ground: float) -> str:
    """Return a window whose camera looks north at the map, which lies at the height `ground`."""
    (x, y), distance = grid.corners.mean(axis=0), 0.65 * _span(grid)
    eye = f"{x} {y - distance * math.cos(PITCH)} {ground + distance * math.sin(PITCH)}"
    helpers = "".join(
        f"""
      <plugin filename="{name}" name="{name}">
        <gz-gui>
          <property key="state" type="string">floating</property>
          <property key="showTitleBar" type="bool">false</property>
          <property key="width" type="double">1</property>
          <property key="height" type="double">1</property>
        </gz-gui>
      </plugin>"""
        for name in UNSEEN
    )
    return f"""
    <gz:policies xmlns:gz="http://gazebosim.org/schema">
      <include_gui_default_plugins>false</include_gui_default_plugins>
    </gz:policies>
    <gui>
      <plugin filename="MinimalScene" name="Search">
        <gz-gui>
          <property key="state" type="string">docked</property>
          <property key="showTitleBar" type="bool">false</property>
        </gz-gui>
        <engine>ogre2</engine>
        <scene>scene</scene>
        <background_color>0.78 0.85 0.92</background_color>
        <camera_pose>{eye} 0 {PITCH} {math.pi / 2}</camera_pose>
        <camera_clip><near>0.5</near><far>{20 * distance}</far></camera_clip>
      </plugin>{helpers}
      <plugin filename="EntityTree" name="UAVs"/>
    </gui>"""


def _span(grid: Grid) -> float:
    return math.hypot(*np.ptp(grid.corners, axis=0))
