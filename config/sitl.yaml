# A search for three PX4 SITL vehicles, with a no-fly block between their homes and the ground to
# search. docs/px4.md says how to start them.
map:
  last_seen: {lat: 47.4000, lon: 8.5458}
  radii: [60, 100, 140]
  no_fly: sitl_no_fly.geojson
fleet:
  - {id: uav1, station: {lat: 47.397742, lon: 8.545594}}
  - {id: uav2, station: {lat: 47.397742, lon: 8.545794}}
  - {id: uav3, station: {lat: 47.397742, lon: 8.545994}}
endurance: 7min
swath: 40
no_fly_margin: 5
