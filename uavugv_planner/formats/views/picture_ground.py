"""The terrain, the stand-offs and the wind in plan.png."""

from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea, HPacker, TextArea
from matplotlib.patches import FancyArrow, Rectangle

from uavugv_planner.formats.results.surroundings import wind_in_words
from uavugv_planner.formats.views.relief import pixel_centers, relief
from uavugv_planner.formats.views.scene import GROUND_STYLES, INK, standoff_discs
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.mission import Mission


def draw_terrain(axes: Axes, mission: Mission) -> None:
    """Over all that the axes show."""
    if mission.terrain is None:
        return
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    drawn = relief(mission.terrain, mission.ugv.max_slope_deg, *pixel_centers((west, south, east, north)))
    axes.grid(visible=False)
    axes.imshow(drawn.image, extent=(west, east, south, north), aspect="auto", interpolation="bilinear", zorder=0)
    for kind in drawn.kinds:
        colour, label = GROUND_STYLES[kind].colour, drawn.label(kind)
        if kind == "contour":
            lines = [line for contour in drawn.contours for line in contour.lines]
            contours = LineCollection(lines, colors=colour, linewidths=0.5, alpha=0.7, label=label, zorder=0.5)
            axes.add_collection(contours, autolim=False)
        else:  # only for the legend
            axes.add_patch(
                Rectangle((west, south), 0, 0, color=colour, alpha=0.5 if kind == "steep" else 1, label=label)
            )
    for elevation_m, lines in drawn.contours:
        x, y = (longest := max(lines, key=len))[len(longest) // 2]
        if 0.03 < (x - west) / (east - west) < 0.97 and 0.03 < (y - south) / (north - south) < 0.97:
            axes.text(x, y, f"{elevation_m:g}", size=7, color="#75653f", ha="center", va="center", zorder=0.6)


def draw_standoffs(axes: Axes, mission: Mission, scale: float) -> None:
    if discs := standoff_discs(mission):
        label, colour = GROUND_STYLES["standoff"]
        across_m, centers = [2 * disc.radius_m for disc in discs], [disc.center for disc in discs]
        drawn = EllipseCollection(across_m, across_m, 0, units="xy", offsets=centers, offset_transform=axes.transData)
        drawn.set(facecolor=colour + "20", edgecolor=colour, linewidth=0.7 * scale, zorder=2)
        axes.add_collection(drawn, autolim=False)
        axes.plot([], [], "o", ms=10, mfc=colour + "20", mec=colour, mew=0.7, label=label)


def draw_wind(figure: Figure | SubFigure, wind: Wind) -> None:
    """Beside the title, where it hides nothing."""
    if not wind.speed_mps:
        return
    east, north = (11 * part / wind.speed_mps for part in wind.velocity_mps)
    arrow = DrawingArea(24, 24)
    tail = 12 - east, 12 - north
    arrow.add_artist(
        FancyArrow(
            *tail,
            2 * east,
            2 * north,
            width=2.5,
            head_width=9,
            head_length=9,
            length_includes_head=True,
            color=INK,
            lw=0,
        )
    )
    words = TextArea(f"Wind {wind_in_words(wind)}", textprops={"size": 11, "color": INK})
    both = HPacker(children=[arrow, words], sep=6, pad=0, align="center")
    figure.add_artist(
        AnchoredOffsetbox(
            "right",
            pad=0,
            borderpad=0,
            child=both,
            frameon=False,
            bbox_to_anchor=(0.98, 0.96),
            bbox_transform=figure.transSubfigure,
        )
    )
