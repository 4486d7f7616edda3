"""The fitted figures against the logs that they came from."""

import io
import math
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from uavugv_planner.formats.mission.calibration_file import figure_text
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views.batteries import DRAWING, MUTED, tidy_axes
from uavugv_planner.formats.views.scene import INK
from uavugv_planner.model.calibration import Calibration, Chart

_RECORDED, _FITTED = "#2b6cb0", "#dd6b20"
_COLUMNS, _ROW_IN = 3, 2.1
_WIDEST = 0.5  # of a figure; a value further off is drawn at the edge


def render_calibration(calibration: Calibration) -> bytes:
    rows, top_in = math.ceil(len(calibration.charts) / _COLUMNS), 1.3 + 0.24 * len(calibration.figures)
    with DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a log's name may be in any script
        figure = Figure(figsize=(13, top_in + _ROW_IN * rows + 0.1), layout="constrained")
        parts = figure.add_gridspec(2, 1, height_ratios=[top_in, _ROW_IN * rows + 0.1])
        top, below = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
        _draw_figures(top.subplots(), calibration)
        for number, chart in enumerate(calibration.charts, 1):
            _draw_chart(below.add_subplot(rows, _COLUMNS, number), chart)
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()


def _draw_figures(axes: Axes, calibration: Calibration) -> None:
    tidy_axes(axes)
    for row, fitted in enumerate(calibration.figures.values()):
        scale = fitted.value or 1.0
        offsets = [min(max((each.value - fitted.value) / scale, -_WIDEST), _WIDEST) for each in fitted.samples]
        axes.barh(row, 2 * fitted.spread / scale, 0.6, -fitted.spread / scale, color=_FITTED, alpha=0.25)
        axes.plot(offsets, [row] * len(offsets), "o", color=_RECORDED, markersize=4, alpha=0.7)
    axes.axvline(0, color=_FITTED, linewidth=1.4)
    labels = [f"{key}: {figure_text(fitted.value)}" for key, fitted in calibration.figures.items()]
    axes.set_yticks(range(len(labels)), labels, color=INK)
    axes.set(xlim=(-1.04 * _WIDEST, 1.04 * _WIDEST), ylim=(len(labels) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel("each flight, drive or charge against the fitted figure; the band is its spread", color=MUTED)
    axes.set_title("Fitted against recorded", loc="left", color=INK, fontweight="bold")
    keys = [Line2D([], [], color=_RECORDED, label="recorded"), Line2D([], [], color=_FITTED, label="fitted")]
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def _draw_chart(axes: Axes, chart: Chart) -> None:
    tidy_axes(axes)
    axes.plot(*chart.recorded, "o" if chart.dots else "-", color=_RECORDED, linewidth=0.9, markersize=4)
    axes.plot(*chart.fitted, color=_FITTED, linewidth=1.4)
    title = printable(chart.title)
    axes.set_title(title if len(title) <= 44 else f"…{title[-43:]}", loc="left", size=9.5, color=INK, parse_math=False)
    axes.set_xlabel(chart.x_label, size=8.5, color=MUTED, labelpad=1)
    axes.set_ylabel(chart.y_label, size=8.5, color=MUTED)
