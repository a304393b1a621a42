# Builds and tests the way a ROS user does. This workflow is untried until it has run on GitHub.
name: Jazzy

on: [push, pull_request]

permissions:
  contents: read

jobs:
  colcon:
    runs-on: ubuntu-24.04
    container: ros:jazzy
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    env:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    steps:
      - uses: actions/checkout@v6
        with:
          path: src/uav_planner

      - name: Install dependencies
        run: |
          source /opt/ros/jazzy/setup.bash
          apt-get update
          rosdep update --rosdistro jazzy
          rosdep install -y --ignore-src --from-paths src src/uav_planner/src

      # The tests also cover the optional libraries, several of which have no rosdep key.
      # NumPy stays at Ubuntu's version, which ROS's messages were compiled against.
      - name: Install the optional libraries
        run: |
          apt-get install -y python3-pip python3-jinja2 python3-matplotlib python3-rasterio python3-tqdm
          pip install --break-system-packages --ignore-installed 'numpy==1.26.4' \
            djikmz gpxpy litchi-wp 'mavsdk>=4.1,<5' mcap netCDF4 playwright pymavlink pygeodesy pyogrio pyulog rosbags swiglpk

      - name: Build
        run: |
          source /opt/ros/jazzy/setup.bash
          colcon build --base-paths src src/uav_planner/src

      - name: Test
        run: |
          source install/setup.bash
          colcon test --base-paths src src/uav_planner/src --event-handlers console_direct+
          colcon test-result --verbose
