# What one UAV reports about itself. Positions are metres in the frame of the FleetStatus.

# On the ground, and able to take off.
uint8 LANDED=0
# In the air.
uint8 FLYING=1
# Not to be given a route. This is how a UAV leaves the fleet.
uint8 UNAVAILABLE=2

# Unique in the fleet, and not empty.
string id

# One of the constants above.
uint8 state

# When the position was measured. Zero: the stamp of the FleetStatus, or else its arrival.
builtin_interfaces/Time stamp

# Metres east, north and up.
geometry_msgs/Point position

# Metres a second east, north and up.
geometry_msgs/Vector3 velocity

# Where it must land. Without has_home: where it last stood on the ground.
bool has_home
geometry_msgs/Point home

# Where its estimator started, which path_local and path_ned count from.
# Without has_local_origin: its home.
bool has_local_origin
geometry_msgs/Point local_origin

# Seconds of flight left in the battery, reserve included. Negative: unknown.
float32 endurance -1.0
