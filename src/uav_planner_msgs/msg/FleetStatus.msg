# The state of some or all of the UAVs.
#
# On the topic, messages are merged by id, so each UAV may send only itself. A UAV leaves the fleet
# by reporting UNAVAILABLE, or by falling silent while FLYING; never by being left out.
# In a request, the message stands for the whole fleet.

# frame_id is the map's, or one that tf2 can transform into it. Empty means the map's.
std_msgs/Header header

UavStatus[] uavs
