# The planner's parameters, at their defaults. Copy this file, and launch with params_file:=COPY.
# Set at most one of horizon, range and endurance. With none, the endurance is 900 s.
# /** matches every node, so that the file still holds in a namespace.
/**:
  ros__parameters:
    # Budget in steps: the cells in each route, counting the station at both ends. A whole number
    # from 1 to 100000 (steps), or -1 for unset.
    horizon: -1

    # Budget in distance over the ground, from pad to pad. A number from 0 to 100000000 (m), or -1
    # for unset.
    range: -1.0

    # Budget in flight time, from take-off to landing, the reserve included. A number from 0 to
    # 10000000 (s), or -1 for unset.
    endurance: -1.0

    # Weight of probability against time used. At 1, time only breaks ties. A number from 0 to 1.
    alpha: 1.0

    # Whether a route may cross a cell that the plan already enters.
    revisit: true

    # False ends a route where its horizon ends, as published benchmarks do. Never flown.
    return_home: true

    # Chance that one look at a cell finds a person who is there. A number from 0.001 to 1.
    detection: 1.0

    # Speed over the ground. A number from 0.1 to 200 (m/s).
    speed: 10.0

    # Rate of climb. A number from 0.01 to 100 (m/s).
    climb_rate: 2.0

    # Rate of descent. A number from 0.01 to 100 (m/s).
    descent_rate: 1.0

    # Time lost in each 45° of turn. A number from 0 to 60 (s).
    turn_time: 1.5

    # Height of the lowest layer above the pads. A number from 0.1 to 10000 (m).
    altitude: 50.0

    # Least distance between two UAVs in the air. A number from 0.1 to 1000 (m).
    separation: 5.0

    # Share of the endurance at take-off that is left at landing. A number from 0 to 0.95.
    reserve: 0.2

    # Width of ground that the camera covers. Unset, it is one cell of the map. A number from 0.01
    # to 100000 (m), or -1 for unset.
    swath: -1.0

    # The camera's field of view across the track. With altitude, it gives the swath. A number from
    # 1 to 170 (degrees), or -1 for unset.
    camera_fov: -1.0

    # With terrain, ground this close to the lowest layer is no-fly. A number from 0 to 10000 (m).
    clearance: 30.0

    # Time in which the worth of a find halves. Unset, a late find is as good as any. A number from
    # 1 to 1000000000 (s), or -1 for unset.
    half_life: -1.0

    # Share of the swath that is not counted, so that lanes overlap. A number from 0 to 0.9.
    sidelap: 0.0

    # Speed of the wind. A number from 0 to 100 (m/s).
    wind_speed: 0.0

    # Bearing that the wind blows from. A number from 0 to 360 (degrees).
    wind_from: 0.0

    # The most that a UAV holds through the air. Unset, it is the same as speed. A number from 0.1
    # to 200 (m/s), or -1 for unset.
    airspeed: -1.0

    # Whether legs stay from altitude to ceiling above the ground under them.
    follow_terrain: false

    # Height above the ground that no leg passes. When following terrain, 120 if unset. A number
    # from 0.1 to 10000 (m), or -1 for unset.
    ceiling: -1.0

    # Flights for each UAV, one for each battery. A whole number from 1 to 32.
    sorties: 1

    # Least time on the pad between two sorties. A number from 0 to 86400 (s).
    swap_time: 120.0

    # Distance from its station that a UAV never passes. A number from 1 to 10000000 (m), or -1 for
    # unset.
    max_distance: -1.0

    # Distance that every leg keeps from a no-fly area. A number from 0 to 10000 (m).
    no_fly_margin: 0.0

    # Give each UAV its own ground, so that routes meet only within 100 m of a pad.
    sectors: false

    # The model that a DJI mission is written for, such as m3t.
    aircraft: ""

    # Share of each picture that the next one shows again. A number from 0 to 0.95.
    photo_overlap: 0.2

    # Least time that the camera needs between two pictures. A number from 0 to 3600 (s).
    photo_interval: 2.0

    # Latitude of the map frame's origin. A number from -90 to 90 (degrees).
    # origin.lat: 0.0

    # Longitude of the map frame's origin. A number from -180 to 180 (degrees).
    # origin.lon: 0.0

    # Height of the map frame's origin above mean sea level. A number from -500 to 9000 (m).
    origin.alt: 0.0

    # The solver that plans.
    solver: "vns"

    # Wall-clock time from request to plan. A number from 0 to 3600 (s).
    deadline: 1.0

    # Seed of the solver's random numbers. A whole number from 0 to 9223372036854775807.
    seed: 0

    # Threads that search in parallel. 0 takes the cores available, at most 8. A whole number from 0
    # to 64.
    threads: 0

    # Work to do in place of a deadline. The same seed and threads give the same plan. A whole
    # number from 0 to 1000000000, or -1 for unset.
    iterations: -1

    # paper-vns: share of the horizon that is rebuilt. Unset, drawn from 0.3 to 0.9. A number from
    # 0.01 to 1, or -1 for unset.
    neighborhood: -1.0

    # paper-vns: neighbourhoods to search. A whole number from 1 to 1000000000.
    nmax: 150

    # paper-vns: searches in each neighbourhood. A whole number from 1 to 1000000000.
    kmax: 25

    # paper-vns: its own time limit. A number from 0 to 3600 (s).
    tmax: 360.0

    # Whether to plan once a map and a fleet are known, and to replan, without a request.
    auto_plan: true

    # Share by which a new plan must beat the rest of a valid one to replace it. A number from 0 to
    # 100.
    replan_threshold: 0.05

    # Silence after which a flying UAV counts as lost. A number from 0.1 to 86400 (s).
    status_timeout: 5.0

    # Distance from its route at which a UAV gets a new one. A number from 1 to 100000 (m).
    stray_distance: 15.0

    # Whether each take-off waits for the command `approve`.
    approval: false

    # Time for which a UAV hovers over a sighting. A number from 0 to 86400 (s).
    inspect_time: 20.0

    # Whether to discount ground that has been flown over. Off if the map does so itself.
    remember_searched: true

    # File that lets a restarted node carry on. Empty for none.
    state_file: ""

    # The frame to plan in, which must be east, north and up. Empty for the map's own.
    map_frame: ""

    # Whether to publish <id>/odom and <id>/odom_ned on /tf_static, if tf2 is installed.
    publish_tf: true
