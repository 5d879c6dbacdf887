"""Charts as images, through matplotlib. Labels are literal text: `$` starts no formula."""

import base64
import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fishens.report.palette import GREY, INK, PALE
from fishens.report.parts import SIGNATURE, Chart, Key

LONGEST_LABEL = 40
_FONT = b"font-family: Helvetica, Arial, sans-serif"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    # Text stays text, which editors can change and journals ask for.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "fishens",
    "savefig.dpi": 200,
}
# With no date, the same result gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": SIGNATURE},
    "svg": {"Creator": SIGNATURE, "Date": None},
    "pdf": {"Creator": SIGNATURE, "CreationDate": None},
}
MARKS: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":"},
    "band": {"linewidth": 8, "alpha": 0.35, "solid_capstyle": "butt"},
    "point": {"linestyle": "", "marker": "o", "markersize": 4},
    "ring": {"linestyle": "", "marker": "o", "markersize": 5, "markerfacecolor": "white"},
}


def label(text: object, most: int = LONGEST_LABEL) -> str:
    """A user's name for something, on one line and without the codes that XML forbids."""
    line = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", str(text))
    # Names that are alike often differ at the end.
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"


def styled(key: Key, **changes: Any) -> dict[str, Any]:
    """The arguments of `plot` that match a legend's entry."""
    return {"color": key.colour, **MARKS[key.mark], **changes}


def page_panels(chart: Chart) -> list[tuple[str, str]]:
    """Each panel's title, and its SVG in base 64."""
    images = []
    with _style():
        for panel in chart.panels:
            figure = Figure(chart.size, layout="constrained")
            panel(axes := figure.add_subplot())
            # A browser has other fonts, so we let it take its own.
            svg = re.sub(rb"font-family: [^;\"]*", _FONT, _encode(figure, "svg"))
            images.append((axes.get_title("left"), base64.b64encode(svg).decode()))
    return images


def figure_files(chart: Chart, formats: Sequence[str]) -> tuple[dict[str, bytes], bool]:
    """A chart as one figure in each format, and whether the font lacked some of its letters."""
    columns = min(chart.columns, len(chart.panels))
    rows = math.ceil(len(chart.panels) / columns)
    width, height = chart.size[0] * columns, chart.size[1] * rows
    if chart.rows:
        height = sum(inches for inches, _ in chart.rows)
    labels = [label(key.label) for key in chart.keys]
    across = max(int(width / (0.6 + 0.068 * max(map(len, labels), default=0))), 1)
    with _style() as caught:
        extra = 0.3 + 0.2 * math.ceil(len(labels) / across)
        figure = Figure((width, height + extra), layout="constrained")
        grid = (figure.add_subplot(rows, columns, n + 1) for n in range(len(chart.panels)))
        for panel, axes in zip(chart.panels, _in_rows(figure, chart) or grid, strict=True):
            panel(axes)
        title = label(chart.title, int(width * (8 if chart.rows else 10)))
        figure.suptitle(
            title, x=0.01, ha="left", fontsize=14 if chart.rows else 11, fontweight="bold"
        )
        if labels:
            handles = [Line2D([], [], **styled(key)) for key in chart.keys]
            figure.legend(handles, labels, loc="outside lower center", ncols=across)
        files = {extension: _encode(figure, extension) for extension in formats}
    return files, any("missing from" in str(warning.message) for warning in caught)


def _in_rows(figure: Figure, chart: Chart) -> list[Axes]:
    """The axes of a chart's own `rows`. Each row has its own margins."""
    if not chart.rows:
        return []
    figure.set_layout_engine("constrained", w_pad=0.11, h_pad=0.08)
    heights, widths = zip(*chart.rows, strict=True)
    strips = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    return [
        axes
        for strip, own in zip(strips, widths, strict=True)
        for axes in strip.subplots(1, len(own), squeeze=False, width_ratios=own)[0]
    ]


@contextmanager
def _style() -> Iterator[list[warnings.WarningMessage]]:
    """Our style, whatever the user's matplotlibrc says, with matplotlib's warnings kept back."""
    with (
        matplotlib.style.context(["default", _STYLE]),
        warnings.catch_warnings(record=True) as seen,
    ):
        warnings.simplefilter("always")
        yield seen


def _encode(figure: Figure, extension: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=extension, metadata=_METADATA[extension])
    return file.getvalue()


def year_axis(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")


def name_rows(axes: Axes, names: Sequence[object], most: int = 22) -> np.ndarray:
    """Put names down the side, the first on top, and give their places."""
    places = np.arange(len(names))
    axes.set_yticks(places, [label(name, most) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    return places


def intervals(axes: Axes, places: Any, quantiles: Any, colour: Any) -> None:
    """A row for each five quantiles: the 90% interval thin, the 50% thick, and the middle."""
    q05, q25, middle, q75, q95 = np.asarray(quantiles, float).T
    axes.hlines(places, q05, q95, colour, linewidth=1)
    axes.hlines(places, q25, q75, colour, linewidth=3.5)
    axes.scatter(middle, places, 24, "white", edgecolors=colour, linewidths=1.3, zorder=3)


def label_points(axes: Axes, xs: Any, ys: Any, names: Sequence[str]) -> None:
    """Name each point at the nearest place that is clear. Set the limits first."""
    points = axes.transLimits.transform(np.column_stack([xs, ys]))
    # Boxes are a centre and half-sizes, as shares of the axes.
    point_size = axes.figure.dpi / 72 / np.array(axes.bbox.size)
    taken = [np.array([*point, *5 * point_size]) for point in points]
    angles = np.radians([45, 135, 315, 225, 0, 180, 90, 270])
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    for point, name in zip(points, names, strict=True):
        half = np.array([2.6 * len(name) + 2, 6]) * point_size
        options = np.concatenate(
            [point + directions * (half + gap * point_size) for gap in (10, 18, 28, 40, 55)]
        )
        boxes = np.array(taken)
        overlaps = (np.abs(options[:, None] - boxes[:, :2]) < boxes[:, 2:] + half).all(2).sum(1)
        outside = (np.abs(options - 0.5) + half > 0.51).any(1)
        best = int(np.argmin(overlaps + 2 * outside))
        taken.append(np.array([*options[best], *half]))
        leader = {"arrowstyle": "-", "color": INK, "lw": 0.6, "shrinkA": 0, "shrinkB": 4}
        axes.annotate(
            name,
            tuple(point),
            tuple(options[best]),
            "axes fraction",
            ha="center",
            va="center",
            fontsize=8,
            arrowprops=leader,
            bbox={"pad": 1, "facecolor": "white", "linewidth": 0, "alpha": 0.8},
        )
