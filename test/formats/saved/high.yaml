name: High, with the profile's times
base: {lat: 39.96, lon: -75.189}
uav: {altitude_m: 60, max_range_m: 40}
sites:
  - {name: a, x: 120, y: 20}
  - {name: b, x: 30, y: 150}
