"""The ROS 2 nodes. They convert, schedule and publish; the decisions are made elsewhere."""
