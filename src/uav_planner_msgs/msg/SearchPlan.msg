# Where the whole fleet should fly. Each plan replaces the one before it.

# The map frame, and the time at which the plan starts.
std_msgs/Header header

# Rises by one with each plan that is published. 0 for a preview or for feedback.
uint32 revision

# Why this plan was made, in plain words.
string reason

# The grid that the cells index: the map's own, unless it was resampled.
nav_msgs/MapMetaData grid

# A route for each UAV that is in the fleet.
UavPlan[] uavs

# The probability, from 0 to 1, under the ground that had really been searched before this plan.
float64 probability_found

# The solver that made the routes.
string solver

# Why that is not the solver that was asked for. Empty when it is.
string fallback_reason

# alpha * probability - (1 - alpha) * time_used.
float64 objective

# The probability, from 0 to 1, that flying these routes finds the person.
float64 probability

# The share of the fleet's budget, from 0 to 1, that is spent away from the stations.
float64 time_used

# Seconds from the start until the person is found, on average, given that this plan finds them.
# 0 when it finds nothing.
float64 mean_time_to_find

# No plan has a greater objective than this.
float64 upper_bound

# Whether it is proved that no plan is better.
bool optimal

# Wall-clock seconds that planning took.
float64 solve_time

# Plain sentences for the operator, such as why a UAV stays on the ground.
string[] notes
