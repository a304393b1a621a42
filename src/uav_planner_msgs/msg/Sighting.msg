# A place where the person may have been seen. A UAV goes there to look.

# frame_id is the map's, or one that tf2 can transform into it. Empty means the map's.
std_msgs/Header header

# Not empty. A sighting replaces the last one with its id, and a repeat changes nothing.
string id

# False: x and y are metres in the map frame.
# True: x is longitude and y is latitude, in degrees, and the node needs its origin.
bool in_degrees
float64 x
float64 y

# Metres from that place within which the person would be. If the place itself is barred,
# the UAV hovers at the nearest that is not, up to this far away.
float64 radius

# The chance, above 0 and up to 1, that it is the person. The likelier sighting is served first.
float64 confidence 1.0
