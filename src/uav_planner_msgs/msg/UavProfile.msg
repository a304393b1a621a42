# One UAV's own settings, named as the node's parameters are. A negative value is the fleet's.

string id                     # as in its UavStatus

# Its budget for each flight. Only the one of the fleet's kind counts.
int32 horizon -1              # steps
float64 range -1.0            # metres
float64 endurance -1.0        # seconds, the reserve included

float64 speed -1.0            # metres a second over the ground
float64 airspeed -1.0         # metres a second through the air
float64 climb_rate -1.0       # metres a second
float64 descent_rate -1.0     # metres a second
float64 turn_time -1.0        # seconds for each 45 degrees
float64 altitude -1.0         # metres
float64 reserve -1.0          # share of the endurance, from 0 to 0.95
float64 max_distance -1.0     # metres from its home
int32 sorties -1              # flights, one for each battery
float64 swap_time -1.0        # seconds on the pad between two

float64 swath -1.0            # metres. Give this or camera_fov
float64 camera_fov -1.0       # degrees
float64 detection -1.0        # chance that one look finds a person, up to 1
float64 photo_overlap -1.0    # share of a picture that the next one repeats
float64 photo_interval -1.0   # least seconds between two pictures
string aircraft               # its make and model. Empty is the fleet's

# Ground that is barred to it alone, such as that outside its area: 50 and up. Empty for none.
nav_msgs/OccupancyGrid no_fly_map
