# Where a person who drifts or walks may be over time, as particles. It stands in for a map.

# The frame of x and y, and the moment that the times count from. Zero: the message's arrival.
std_msgs/Header header

# Seconds from the stamp, rising. They may be negative.
float64[] times

# Metres in the map frame, time by time: index = time * particles + particle.
# NaN: that particle is not there at that time.
float32[] x
float32[] y

# The probability of each particle. Its length is the number of particles.
float32[] weights

# The grid to plan on, and the picture at the stamp. With no cells, the node lays one over them.
ProbabilityGrid map
