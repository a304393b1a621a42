"""The Gazebo back end: a generated world, in which quadrotors fly on rotor physics."""
