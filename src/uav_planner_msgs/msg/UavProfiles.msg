# The settings in which some UAVs differ from their fleet.
#
# Messages are merged by id, so each UAV may send only itself. A profile replaces that UAV's last.

# frame_id is the map's, or one that tf2 can transform into it. Empty means the map's.
std_msgs/Header header

UavProfile[] uavs
