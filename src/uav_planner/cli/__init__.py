"""The `uav-planner` command. Each module that has a `HELP` is one of its commands."""
