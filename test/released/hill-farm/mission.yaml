format: 2
name: Hill farm
base: {lat: 39.96, lon: -75.189}
terrain: ground.tif
wind: {speed_mps: 3, from_deg: 250}
survey_s: 10
ugv: {profile: husky_a200, battery_wh: 700}
uav: {profile: sentinel, altitude_m: 25, max_flight_s: 330}
charger: {power_w: 110}
camera: {trigger: distance}
sites:
  - {name: mast, x: 150, y: 160, altitude_m: 35, standoff_m: 6, action: photo, heading_deg: 90, gimbal_pitch_deg: -30}
  - {name: barn, x: -60, y: 90, survey_s: 15, action: video, look_at: {x: -80, y: 90}, look_at_height_m: 4}
  - {name: gate, x: -90, y: -40}
areas:
  - name: top field
    polygon: [{x: 40, y: 20}, {x: 240, y: 20}, {x: 240, y: 110}, {x: 40, y: 110}]
    holes: [[{x: 100, y: 50}, {x: 100, y: 70}, {x: 120, y: 70}, {x: 120, y: 50}]]
    altitude_m: 40
    side_overlap: 0.65
    heading_deg: 90
lines:
  - name: fence
    points: [{x: 0, y: -30}, {x: 120, y: -30}, {x: 150, y: -70}]
    more_parts: [[{x: 170, y: -70}, {x: 240, y: -70}]]
    photo_every_m: 12
zones:
  - {name: pond, rule: keep_out, vehicle: ugv, circle: {center: {x: 60, y: -5}, radius_m: 12}}
  - {name: house, rule: keep_out, vehicle: uav, polygon: [{x: -50, y: 20}, {x: -25, y: 20}, {x: -25, y: 50}, {x: -50, y: 50}]}
  - {name: ditch, rule: keep_out, vehicle: ugv, points: [{x: -40, y: -20}, {x: -40, y: -90}], width_m: 4}
