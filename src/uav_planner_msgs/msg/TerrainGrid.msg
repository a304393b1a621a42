# The height of the ground in each cell, laid out as a ProbabilityGrid. Its grid need not be the map's.

# frame_id is the map's, or one that tf2 can transform into it. Empty means the map's.
std_msgs/Header header

# Columns (width), rows (height), metres a cell, and the pose of the outer corner of cell 0.
nav_msgs/MapMetaData info

# Row by row from the origin: the ground's z in the map frame, in metres, as a UAV's home has it.
# NaN is unknown. Unknown ground, and ground off this grid, is not flown over.
float32[] data
