# One UAV's route.

# As in its UavStatus.
string id

# The cells in the order flown, each as row * width + column of the SearchPlan's grid.
uint32[] cells

# The waypoints, in metres in the map frame, with straight runs merged. Each pose is stamped with
# the time at which the UAV should be there, and faces along the route. Two poses in one place
# are a hold. The last is on the pad. A UAV that stays on the ground has no pose above its pad.
nav_msgs/Path path
