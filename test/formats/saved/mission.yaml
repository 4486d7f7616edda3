format: 1
name: Every key
datum: {lat: 39.9600, lon: -75.1890}
base: {lat: 39.9599, lon: -75.1891}
start: {x: 4, y: -6}
survey_s: 25
sites:
  - {name: 012, lat: 39.9609, lon: -75.1888, survey_s: 60}
  - {name: Elm café, x: 140, y: 20}
  - {x: 150, y: 35}
ugv: {profile: husky_a300, speed_mps: 1.5, battery_wh: 2048, charge: 0.9, reserve: 0.25, drive_w: 450, ferry_w: 460,
      idle_w: 80, clearance_m: 1.5}
uav: {profile: sentinel, speed_mps: 4, battery_mah: 5000, battery_v: 11.1, charge: 0.5, reserve: 0.3, clearance_m: 4,
      cruise_w: 180, hover_w: 170, takeoff_s: 15, landing_s: 30, approach_s: 3, altitude_m: 25, max_range_m: 60,
      max_sites_per_sortie: 2}
charger: {power_w: 70, efficiency: 0.85}
zones:
  - {name: pond, rule: keep_out, vehicle: ugv, circle: {center: {x: 50, y: 10}, radius_m: 8}}
  - name: field
    rule: stay_in
    vehicle: both
    polygon: [{x: -30, y: -30}, {x: 200, y: -30}, {x: 200, y: 130}, {lat: 39.9612, lon: -75.1894}]
    holes: [[{x: 70, y: 60}, {x: 90, y: 60}, {x: 80, y: 75}]]
