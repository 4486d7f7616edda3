format: 1
name: "Hill farm"
datum: {lat: 39.96, lon: -75.189}
base: {x: 0.0, y: 0.0}
survey_s: 10.0
standoff_m: 3.0
standoff_shrinks: true
terrain: "../ground.tif"
wind: {speed_mps: 3.0, from_deg: 250.0}
ugv: {speed_mps: 1.0, battery_wh: 700.0, charge: 1.0, reserve: 0.2, clearance_m: 1.0, drive_w: 160.0, ferry_w: 165.0, idle_w: 60.0, stop_s: 1.5, turn_dps: 45.0, early_s: 5.0, climb_wh_per_m: 0.4, max_slope_deg: 14.0, max_pad_slope_deg: 6.0}
uav: {speed_mps: 5.0, battery_wh: 55.5, charge: 1.0, reserve: 0.2, clearance_m: 5.0, cruise_w: 175.0, hover_w: 165.0, takeoff_s: 20.0, landing_s: 28.0, approach_s: 3.0, altitude_m: 25.0, turnaround_s: 10.0, climb_mps: 3.0, descent_mps: 1.5, climb_wh_per_m: 0.008, max_altitude_m: 120.0, max_airspeed_mps: 13.0, max_wind_mps: 8.0, max_flight_s: 330.0}
charger: {power_w: 110.0, efficiency: 0.9, taper_from: 0.82}
camera: {sensor_width_mm: 6.17, focal_length_mm: 2.98, image_width_px: 4000, image_height_px: 3000, trigger: distance}
sites:
- {name: "mast", x: 150.0, y: 160.0, survey_s: 10.0, altitude_m: 35.0, standoff_m: 6.0, action: photo, heading_deg: 90.0, gimbal_pitch_deg: -30.0}
- {name: "barn", x: -60.0, y: 90.0, survey_s: 15.0, action: video, look_at: {x: -80.0, y: 90.0}, look_at_height_m: 4.0}
- {name: "gate", x: -90.0, y: -40.0, survey_s: 10.0}
areas:
- name: "top field"
  altitude_m: 40.0
  side_overlap: 0.65
  front_overlap: 0.8
  heading_deg: 90.0
  spacing_m: 28.986577181208055
  spacing_derived: true
  polygon: [{x: 40.0, y: 20.0}, {x: 240.0, y: 20.0}, {x: 240.0, y: 110.0}, {x: 40.0, y: 110.0}]
  holes:
  - [{x: 100.0, y: 50.0}, {x: 100.0, y: 70.0}, {x: 120.0, y: 70.0}, {x: 120.0, y: 50.0}]
lines:
- name: "fence"
  photo_every_m: 12.0
  front_overlap: 0.8
  points: [{x: 0.0, y: -30.0}, {x: 120.0, y: -30.0}, {x: 150.0, y: -70.0}]
  more_parts:
  - [{x: 170.0, y: -70.0}, {x: 240.0, y: -70.0}]
zones:
- {name: "pond", rule: keep_out, vehicle: ugv, circle: {center: {x: 60.0, y: -5.0}, radius_m: 12.0}}
- {name: "house", rule: keep_out, vehicle: uav, polygon: [{x: -50.0, y: 20.0}, {x: -25.0, y: 20.0}, {x: -25.0, y: 50.0}, {x: -50.0, y: 50.0}]}
- {name: "ditch", rule: keep_out, vehicle: ugv, polygon: [{x: -37.96, y: -90.0}, {x: -38.0295113143703, y: -90.52799085200914}, {x: -38.23330817627974, y: -91.02}, {x: -38.55750216637944, y: -91.44249783362056}, {x: -38.98, y: -91.76669182372025}, {x: -39.47200914799086, y: -91.9704886856297}, {x: -40.0, y: -92.04}, {x: -40.52799085200914, y: -91.9704886856297}, {x: -41.019999999999996, y: -91.76669182372025}, {x: -41.44249783362056, y: -91.44249783362056}, {x: -41.76669182372025, y: -91.02}, {x: -41.9704886856297, y: -90.52799085200914}, {x: -42.04, y: -90.0}, {x: -42.04, y: -20.0}, {x: -41.9704886856297, y: -19.472009147990857}, {x: -41.76669182372026, y: -18.98}, {x: -41.44249783362056, y: -18.557502166379443}, {x: -41.02, y: -18.233308176279746}, {x: -40.52799085200914, y: -18.0295113143703}, {x: -40.0, y: -17.96}, {x: -39.47200914799086, y: -18.0295113143703}, {x: -38.98, y: -18.233308176279746}, {x: -38.55750216637944, y: -18.557502166379443}, {x: -38.23330817627975, y: -18.98}, {x: -38.0295113143703, y: -19.472009147990857}, {x: -37.96, y: -20.0}]}
