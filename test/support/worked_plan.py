"""One plan with its sums worked out."""

from uavugv_planner import Charger, Mission, Plan, Point, Site, Sortie, Uav, Ugv

HOME, TAKEOFF, OAK, LANDING = Point(0, 0), Point(100, 0), Point(130, 40), Point(160, 0)
# Every power is a multiple of 36 W, which is 0.01 Wh a second.
MISSION = Mission(
    sites=(Site("oak", OAK, 45),),
    ugv=Ugv(speed_mps=1, battery_wh=100, reserve=0.2, idle_w=36, drive_w=72, ferry_w=108, clearance_m=1),
    uav=Uav(
        **{"speed_mps": 5, "battery_wh": 10, "charge": 0.5, "reserve": 0.1, "cruise_w": 180, "hover_w": 144},
        **{"takeoff_s": 10, "landing_s": 20, "approach_s": 5, "max_range_m": 50, "clearance_m": 5},
    ),
    charger=Charger(power_w=36, efficiency=0.5),
)
SORTIE = Sortie(
    sites=("oak",),
    ferry_path=(HOME, TAKEOFF),
    charge_wh=1.0,
    takeoff=TAKEOFF,
    landing=LANDING,
    takeoff_time_s=110,
    landing_time_s=210,
    ugv_path=(TAKEOFF, LANDING),
    uav_path=(TAKEOFF, OAK, LANDING),
)
PLAN = Plan(sorties=(SORTIE,), return_path=(LANDING, HOME), total_time_s=370)
UAV_END_WH = 5 + 1 - 20 * 0.05 - 80 * 0.04
UGV_END_WH = 100 - 260 * 0.03 - 60 * 0.02 - 50 * 0.01 - 1 / 0.5
