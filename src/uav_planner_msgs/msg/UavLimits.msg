# What one UAV's autopilot allows. The planner keeps to these or to its own settings, whichever are
# stricter. A message replaces that UAV's last. A value of 0 is no limit.

# frame_id is the map's, or one that tf2 can transform into it. Empty means the map's.
std_msgs/Header header

string id                         # as in its UavStatus

float64 max_speed                 # metres a second over the ground
float64 max_climb_rate            # metres a second
float64 max_descent_rate          # metres a second

geometry_msgs/Point home          # metres: where the next two count from
float64 max_distance              # metres, seen from above
float64 max_height                # metres

# Its geofence, in metres. It stays inside every one of the first, and outside all of the second.
geometry_msgs/Polygon[] inclusions
geometry_msgs/Polygon[] exclusions
