"""Plots of a comparison: a column for each role, and a row for each measure of area."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from dloco.support.files import whole_file

from .row import Row


class Curve(NamedTuple):
    """The rows that differ only in m, with the area of each."""

    rows: list[Row]
    areas: list[int]
    block_rams: list[int]  # those that the areas leave out
    colour: str
    marker: str


def plottable(rows: Sequence[Row]) -> list[Row]:
    """Those that are of one code each, and have all their figures."""
    return [row for row in rows if len(row.codes) == 1 and not row.failed]


def plot_area_against_m(rows: Sequence[Row], path: Path) -> None:
    def draw(axes: Axes, area: str, curves: Sequence[Curve]) -> None:
        lengths = sorted({_m(row) for curve in curves for row in curve.rows})
        for curve in curves:
            _draw_curve(axes, curve, [_m(row) for row in curve.rows], curve.areas)
            for row, rams in zip(curve.rows, curve.block_rams, strict=True):
                if rams:
                    _annotate(axes, f"+{rams}", (_m(row), row.cells or 0), curve.colour)
        axes.margins(0.08)
        if any(any(curve.block_rams) for curve in curves):
            area += " (+ block RAMs)"
        axes.set(xscale="log", yscale="log", xlabel="codeword length m", ylabel=area)
        axes.set_xticks(lengths[:: 1 + len(lengths) // 12])
        _label_plainly(axes, "y")

    _plot(rows, path, draw)


def plot_rate_against_area(rows: Sequence[Row], path: Path) -> None:
    def draw(axes: Axes, area: str, curves: Sequence[Curve]) -> None:
        for curve in curves:
            _draw_curve(axes, curve, curve.areas, [row.rate for row in curve.rows])
        # Curves at one rate share their m, so only the rightmost point is labelled.
        rightmost: dict[tuple[float, int], int] = defaultdict(int)
        for curve in curves:
            for row, size in zip(curve.rows, curve.areas, strict=True):
                rightmost[row.rate, _m(row)] = max(rightmost[row.rate, _m(row)], size)
        for (rate, m), size in rightmost.items():
            _annotate(axes, f"m={m}", (size, rate), "black")
        axes.set(xscale="log", xlabel=area, ylabel="rate, message bits per symbol")
        axes.margins(0.12, 0.08)
        _label_plainly(axes, "x")

    _plot(rows, path, draw)


def _plot(
    rows: Sequence[Row], path: Path, draw: Callable[[Axes, str, Sequence[Curve]], None]
) -> None:
    """Draw the rows, which are all on one part, as a PNG file."""
    rows = sorted(plottable(rows), key=_m)
    part = rows[0].part
    areas = {
        "gates": "NAND2 equivalents",
        "library_area": f"area in {rows[0].library}".replace("$", r"\$"),
        "cells": f"{part.cell}s, {part.title}",
    }
    areas = {name: label for name, label in areas.items() if getattr(rows[0], name) is not None}
    roles = list(dict.fromkeys(row.role for row in rows))
    styles = dict(zip(dict.fromkeys(map(_series, rows)), _styles(), strict=False))

    height = 3.4 * len(areas) + 0.6 + 0.12 * len(styles)
    figure = Figure(figsize=(max(8, 5 * len(roles)), height), layout="constrained")
    grid = figure.subplots(len(areas), len(roles), squeeze=False)
    for panels, (measure, label) in zip(grid, areas.items(), strict=True):
        for axes, role in zip(panels, roles, strict=True):
            curves = []
            for series, style in styles.items():
                chosen = [row for row in rows if (row.role, _series(row)) == (role, series)]
                sizes = [getattr(row, measure) for row in chosen]
                rams = [row.block_rams or 0 if measure == "cells" else 0 for row in chosen]
                curves.append(Curve(chosen, sizes, rams, *style))
            draw(axes, label, curves)
            axes.set_title(role)
            axes.grid(alpha=0.3)

    keys = {name: Line2D([], [], color=c, marker=marker) for name, (c, marker) in styles.items()}
    if not all(row.fits for row in rows):
        keys["does not fit the part"] = Line2D([], [], ls="", marker="o", color="grey", mfc="white")
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=2, fontsize="small")
    with whole_file(path) as file:
        figure.savefig(file, format="png", dpi=100)


def _draw_curve(axes: Axes, curve: Curve, xs: Sequence[float], ys: Sequence[float]) -> None:
    axes.plot(xs, ys, color=curve.colour, linewidth=1.2)
    faces = [curve.colour if row.fits else "white" for row in curve.rows]
    axes.scatter(xs, ys, 28, marker=curve.marker, facecolors=faces, ec=curve.colour, zorder=3)


def _annotate(axes: Axes, text: str, point: tuple[float, float], colour: str) -> None:
    axes.annotate(text, point, (4, -10), textcoords="offset points", size=8, color=colour)


def _label_plainly(axes: Axes, area_axis: str) -> None:
    """Whole numbers in place of powers of ten."""
    axis = axes.xaxis if area_axis == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 3) if high > 30 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps if high > 10 * low else (1, 1.5, 2, 3, 5, 7)))
    for each in (axis, axes.xaxis):
        each.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        each.set_minor_locator(NullLocator())


def _styles() -> Iterator[tuple[str, str]]:
    return zip(cycle(f"C{n}" for n in range(10)), cycle("os^Dv<>"), strict=False)


def _series(row: Row) -> str:
    code = row.codes[0]
    return ", ".join([row.arch, *row.options, f"ℓ={code.ell}", f"scheme {code.scheme}"])


def _m(row: Row) -> int:
    return row.codes[0].m
