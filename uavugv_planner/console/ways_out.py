"""What the page offers when something is refused or in doubt. It never advises a flag."""

from uavugv_planner.console.protocol import Missions, NotDoneError, Offer, PackState, State, UnsureError
from uavugv_planner.formats.mission.changes import stray_m
from uavugv_planner.formats.sites.plausible import distance_in_words
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission

_AS_MUCH_AS_FITS = Offer("Plan as much as fits", "start", {"asks": True})


def with_way_out(refusal: NotDoneError, state: State | None) -> NotDoneError:
    """Of the planner."""
    match refusal.way_out:
        case "skip_impossible":
            return NotDoneError(str(refusal), offers=[Offer("Leave that out, and plan the rest", "skip_impossible")])
        case "outings":
            remedy = "Drop some work, or charge the rover. Or plan as much as fits: nothing moves until you resume."
            return NotDoneError(str(refusal), remedy, [_AS_MUCH_AS_FITS])
        case "move_base":
            at = state.ugv.at if state else None
            offers = [Offer("Move the base to the rover", "move_base", {"lat": at.lat, "lon": at.lon})] if at else []
            return NotDoneError(str(refusal), "Or press Add a site, tap the map, and move the base there.", offers)
    return refusal


def offers_of(state: State, missions: Missions | None) -> list[Offer]:
    if state.swap and state.swap.awaits_operator:
        return [Offer(f"Pack {state.swap.put_in} is in", "confirm_swap", {"pack": state.swap.put_in})]
    if state.homeward:
        return [Offer("Carry on with the work", "carry_on")]
    has_rest = missions and missions.run == state.run and missions.rest_text
    return [Offer("Run what is left", "take_rest")] if state.ending and has_rest and not state.waiting else []


def pack_offers(pack: PackState, state: State) -> list[Offer]:
    """During a swap by hand, the operator can also say that another pack has gone in."""
    details, swap = {"pack": pack.number}, state.swap
    if not state.under_way or (swap and not (swap.awaits_operator and pack.number != swap.put_in)):
        return []
    if pack.retired:
        return [Offer("Use again", "reinstate_pack", details)]
    if swap:
        return [Offer("This one is in", "confirm_swap", details)]
    put_in = [] if pack.in_drone or state.homeward else [Offer("Swap in", "swap_pack", details)]
    return [*put_in, Offer("Retire", "retire_pack", details)]


def checked_place(mission: Mission, at: GpsPoint, what: str, again: Offer | None) -> Point:
    """If it may be a slip, `again` is offered, which gives the same order for sure. It is None for such an order."""
    assert mission.datum
    place = gps_to_enu(at, mission.datum, what)
    if again and (apart_m := stray_m(mission, place)):
        doubt = f"{what} would be {distance_in_words(apart_m)} from the rest of the mission. Is a digit mistyped?"
        raise UnsureError(doubt, offers=[again])
    return place
