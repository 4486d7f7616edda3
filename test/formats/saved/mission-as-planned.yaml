format: 1
name: "Every key"
datum: {lat: 39.96, lon: -75.189}
base: {x: -8.544378735405132, y: -11.103381514037007}
start: {x: 4.0, y: -6.0}
survey_s: 25.0
ugv: {speed_mps: 1.5, battery_wh: 2048.0, charge: 0.9, reserve: 0.25, clearance_m: 1.5, drive_w: 450.0, ferry_w: 460.0, idle_w: 80.0}
uav: {speed_mps: 4.0, battery_wh: 55.5, charge: 0.5, reserve: 0.3, clearance_m: 4.0, cruise_w: 180.0, hover_w: 170.0, takeoff_s: 15.0, landing_s: 30.0, approach_s: 3.0, altitude_m: 25.0, max_range_m: 60.0, max_sites_per_sortie: 2}
charger: {power_w: 70.0, efficiency: 0.85}
sites:
- name: "012"
  x: 17.088508542486753
  y: 99.93050451875557
  survey_s: 60.0
- name: "Elm café"
  x: 140.0
  y: 20.0
  survey_s: 25.0
- name: "site 3"
  x: 150.0
  y: 35.0
  survey_s: 25.0
zones:
- name: "pond"
  rule: keep_out
  vehicle: ugv
  circle:
    center: {x: 50.0, y: 10.0}
    radius_m: 8.0
- name: "field"
  rule: stay_in
  vehicle: both
  polygon:
  - {x: -30.0, y: -30.0}
  - {x: 200.0, y: -30.0}
  - {x: 200.0, y: 130.0}
  - {x: -34.17686772966113, y: 133.2407272259328}
  holes:
  - - {x: 70.0, y: 60.0}
    - {x: 90.0, y: 60.0}
    - {x: 80.0, y: 75.0}
