# Areas to bar or to free.
#
# Zones add to the no-fly map and to each other. One that a message leaves out stays in force,
# so each publisher may send only its own.

# frame_id is the map's, or one that tf2 can transform into it. Empty means the map's.
std_msgs/Header header

NoFlyZone[] zones
