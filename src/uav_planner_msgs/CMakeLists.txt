cmake_minimum_required(VERSION 3.16)
project(uav_planner_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/FleetStatus.msg
  msg/NoFlyZone.msg
  msg/NoFlyZones.msg
  msg/ProbabilityGrid.msg
  msg/SearchPlan.msg
  msg/Sighting.msg
  msg/TargetParticles.msg
  msg/TerrainGrid.msg
  msg/UavLimits.msg
  msg/UavPlan.msg
  msg/UavProfile.msg
  msg/UavProfiles.msg
  msg/UavStatus.msg
  srv/Command.srv
  srv/PlanSearch.srv
  action/OptimizeSearch.action
  DEPENDENCIES action_msgs builtin_interfaces geometry_msgs nav_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
