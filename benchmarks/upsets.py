"""What befalls a field run: true figures that differ from the stated ones, and faults, some at the worst moment."""

from random import Random

from field_missions import sortie_share

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.simulation.conditions import PX4_VERSIONS, Conditions
from uavugv_planner.simulation.fault_names import ONE_PACK_FAULTS
from uavugv_planner.simulation.faults import Fault, conditions_of, with_actual
from uavugv_planner.simulation.monte_carlo import drawn_figures
from uavugv_planner.simulation.pack import RECORDED_CURVE

KILL, PAUSE = "kill -9", "pause"


def draw_truth(mission: Mission, seed: int) -> tuple[Mission, Conditions]:
    random = Random(f"conditions {seed}")
    figures = (*drawn_figures(mission, seed), *_draw_figures(mission, random))
    is_lipo = mission.uav.chemistry == "lipo"
    conditions = Conditions(
        px4_version=random.choice(PX4_VERSIONS),
        pack=random.choice([None, None, RECORDED_CURVE]) if is_lipo else None,
        sag_v=random.choice([None, random.uniform(0.18, 0.33)]) if is_lipo else None,
        reports_current=random.random() > 0.1,
        deck_sensor=random.random() < 0.1,
        pose_noise_m=random.choice([0.02] * 9 + [0.4]),
        sharp_corners_trap=random.random() < 0.5,
    )
    return with_actual(mission, figures), conditions_of(figures, conditions)


def _draw_figures(mission: Mission, random: Random) -> tuple[str, ...]:
    """The forecast is off by up to 2 m/s and 40 degrees."""
    ugv, uav = mission.ugv, mission.uav
    figures = {
        "uav.battery_wh": uav.battery_wh * random.uniform(0.8, 1),
        "wind.speed_mps": min(abs(mission.wind.speed_mps + random.uniform(-2, 2)), 7),
        "wind.from_deg": (mission.wind.from_deg + random.uniform(-40, 40)) % 360,
        "ugv.stop_s": random.uniform(0.8, 4),
        "ugv.turn_dps": random.uniform(25, 50),
        "ugv.climb_wh_per_m": ugv.climb_wh_per_m * random.uniform(0.8, 1.3),
        "uav.climb_mps": random.uniform(2, 3),
        "uav.descent_mps": random.uniform(1, 1.5),
        "uav.max_airspeed_mps": random.uniform(12, 15),
        "uav.range_sensor": random.random() < 0.8,
        "charger.taper_from": random.uniform(0.75, 0.88),
    }
    return tuple(f"{key}={value:.4g}" for key, value in figures.items())


def draw_faults(seed: int, planned: Plan) -> list[Fault]:
    """One to three, of 10 to 300 s, which may overlap. One run in five also loses its executive, or is paused."""
    random = Random(f"faults {seed}")
    faults = [
        Fault(
            random.choice(ONE_PACK_FAULTS),
            round(random.uniform(0, planned.total_time_s)),
            round(random.uniform(10, 300)),
        )
        for _ in range(random.randint(1, 3))
    ]
    if random.random() < 0.2:
        sortie = random.choice(planned.sorties)
        start_s = round(random.uniform(sortie.takeoff_time_s, sortie.landing_time_s))
        faults.append(Fault(random.choice([KILL, KILL, PAUSE]), start_s, round(2 * 150 ** random.random())))
    return faults


def draw_worst_moment(seed: int, mission: Mission, planned: Plan) -> tuple[int, float]:
    """The number of the plan's fullest sortie, and the time after its take-off at which the link goes for good.

    The worst moments are early, while the flight on board still rests on the stated figures. So a third fall in the
    first minute, and the rest in the first half of the flight.
    """
    random = Random(f"worst {seed}")
    index = max(range(len(planned.sorties)), key=lambda at: sortie_share(mission, planned, at))
    flight_s = planned.sorties[index].landing_time_s - planned.sorties[index].takeoff_time_s
    return index + 1, random.uniform(0, 60 if random.random() < 1 / 3 else flight_s / 2)
