# The probability that the missing person is in each cell, laid out as a nav_msgs/OccupancyGrid.

# frame_id names the map frame: x east, y north and z up, in metres.
std_msgs/Header header

# Columns (width), rows (height), metres a cell, and the pose of the outer corner of cell 0.
# The pose may be yawed. An all-zero quaternion is taken as no rotation.
nav_msgs/MapMetaData info

# Row by row from the origin: data[row * width + column], with columns along the origin's x axis.
# A map that sums to 1 or less is taken as it is (the rest lies outside it), and a larger one is
# normalised. NaN is 0. A map with a negative or infinite value is refused.
float32[] data
