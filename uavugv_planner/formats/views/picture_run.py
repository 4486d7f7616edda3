"""In plan.png after a run: the work that was flown, and the work that was not."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation

from uavugv_planner.formats.results.work_done import WorkDone
from uavugv_planner.formats.views.scene import STYLES
from uavugv_planner.model.mission import Mission

_FADED = 0.25


def fade(axes: Axes) -> None:
    """Turns the lines and arrows that are drawn so far, which are the plan's, into a background."""
    for lines in axes.collections:
        lines.set_alpha(_FADED)
    for arrow in axes.texts:
        if isinstance(arrow, Annotation) and arrow.arrow_patch:
            arrow.arrow_patch.set_alpha(_FADED)


def draw_work(axes: Axes, mission: Mission, work: WorkDone, scale: float) -> None:
    """The two differ in dashes and in markers too, for readers who cannot tell red from green."""
    done, undone = STYLES["done"], STYLES["undone"]
    for style, paths, dashes in ((done, work.flown, ()), (undone, work.unflown, (1.6, 0.8))):
        if paths:
            lines = LineCollection(paths, colors=style.colour, linewidths=3.6 * scale, label=style.label, zorder=4)
            lines.set_linestyle((0, dashes) if dashes else "solid")
            axes.add_collection(lines, autolim=False)
    for label, colour, sites, marker, size in (
        ("Site surveyed", done.colour, work.surveyed(mission), "o", 9.0),
        ("Site not surveyed", undone.colour, work.unsurveyed, "X", 13.0),
    ):
        if sites:
            east, north = zip(*(site.position for site in sites), strict=True)
            axes.plot(east, north, marker, ms=size * scale, mfc=colour, mec="white", mew=scale, label=label, zorder=5.5)
