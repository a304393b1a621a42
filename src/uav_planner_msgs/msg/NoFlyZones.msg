# Areas to bar or to free.
#
# Zones add to the no-fly map and to each other. One that a message leaves out stays in force,
# so each publisher may send only its own.

# frame_id must be the map's. Empty means the map's.
std_msgs/Header header

NoFlyZone[] zones
