map: {file: map.csv, resolution: 30, no_fly: no-fly.csv, origin: {lat: 51.1, lon: -2.7}}
fleet:
  - {id: alpha, station: [2, 0]}
  - {id: bravo, station: {x: 105, y: 15}, range: 0.15km}
range: 250
detection: 0.8
