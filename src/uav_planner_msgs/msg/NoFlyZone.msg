# One area that no UAV may enter, at any height: a polygon or a circle.

# Not empty. A zone replaces the last one with its id, whoever sent that.
string id

# True lifts the zone with this id. The other fields are then ignored.
bool remove

# False: x and y are metres in the map frame.
# True: x is longitude and y is latitude, in degrees, and the node needs its origin.
bool in_degrees

# The corners of a polygon, three or more, in order. Or one point: the centre of a circle.
float64[] x
float64[] y

# Metres: the circle's radius, or how far the zone reaches beyond the polygon.
float64 radius
