# Five sites in Drexel Park, Philadelphia.
#
# UNSURVEYED: the base, the sites and every zone are illustrative, and may be 100 m from where
# their names suggest. Survey your own on the ground before any vehicle moves.
format: 2  # stops, turns, the turnaround and the other keys that are left out take realistic figures
name: Drexel Park

base: {lat: 39.95968, lon: -75.18945}

pass_altitude_m: 50  # for any area or line that is added
survey_s: 20
sites:
  - {name: west lawn, lat: 39.96008, lon: -75.18948}
  - {name: north lawn, lat: 39.96036, lon: -75.18918, survey_s: 30}
  - {name: overlook, lat: 39.96033, lon: -75.18853}
  - {name: rail fence, lat: 39.95996, lon: -75.18850}
  - {name: south walk, lat: 39.95966, lon: -75.18868}

ugv: {profile: husky_a200, speed_mps: 0.8}
# The park is so small that one flight would cover it. The short range makes the rover carry the drone.
uav: {profile: sentinel, max_range_m: 25, clearance_m: 3}
charger: {power_w: 55, efficiency: 0.9}

zones:
  - name: park boundary (unsurveyed)
    rule: stay_in
    vehicle: both
    polygon:
      - {lat: 39.95955, lon: -75.18962}
      - {lat: 39.95955, lon: -75.18848}
      - {lat: 39.95995, lon: -75.18838}
      - {lat: 39.96045, lon: -75.18842}
      - {lat: 39.96047, lon: -75.18962}
  - name: tall trees (unsurveyed)
    rule: keep_out
    vehicle: both
    circle: {center: {lat: 39.96030, lon: -75.18886}, radius_m: 6}
    top_m: 25  # the drone may pass over them, clearance_m above this
  - name: flower bed (unsurveyed)
    rule: keep_out
    vehicle: ugv
    polygon:
      - {lat: 39.95972, lon: -75.18917}
      - {lat: 39.95972, lon: -75.18900}
      - {lat: 39.95986, lon: -75.18900}
      - {lat: 39.95986, lon: -75.18917}
  - name: benches (unsurveyed)
    rule: keep_out
    vehicle: ugv
    circle: {center: {lat: 39.95990, lon: -75.18938}, radius_m: 4}
