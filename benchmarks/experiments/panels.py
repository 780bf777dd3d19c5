"""A figure is a list of panels. Each panel plots one quantity against one parameter, with a line for each series."""

from collections import defaultdict
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.measuring import report

_MARKERS = "osd^vx+*"


class Point(NamedTuple):
    """One number, measured at one value of a parameter."""

    quantity: str
    series: str
    value: float


class Panel(NamedTuple):
    parameter: str
    parameter_values: list
    quantity: str
    series: dict  # by name, a number for each of the parameter's values


def sweep(parameter, values, measure):
    """A panel for each quantity among the points that `measure` gives at each of the values."""
    values = sorted(values)
    series_by_quantity = defaultdict(lambda: defaultdict(list))
    for value in values:
        for point in measure(value):
            series_by_quantity[point.quantity][point.series].append(point.value)
    return [Panel(parameter, values, quantity, series) for quantity, series in series_by_quantity.items()]


def show(name, panels, folder, columns=None):
    """Print a figure's numbers, and draw it into the folder. Its panels stand in one row, or in so many columns."""
    columns = columns or len(panels)
    rows = len(panels) // columns
    figure = Figure(figsize=(4.6 * columns, 3.5 * rows), layout="constrained")
    figure.suptitle(f"Figure {name}")
    for axes, panel in zip(figure.subplots(rows, columns, squeeze=False).flat, panels, strict=True):
        _plot(axes, panel)
        numbers = [[series, *(f"{value:.3g}" for value in values)] for series, values in panel.series.items()]
        report(f"Figure {name}: {panel.quantity}", [panel.parameter, *panel.parameter_values], numbers)
    figure.savefig(folder / f"figure-{name}.png", dpi=80)


def _plot(axes, panel):
    for (series, values), marker in zip(panel.series.items(), _MARKERS, strict=False):
        axes.plot(panel.parameter_values, values, marker=marker, label=series, fillstyle="none")
    axes.set(xlabel=panel.parameter, ylabel=panel.quantity, xticks=panel.parameter_values)
    if "seconds" in panel.quantity:
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.legend(fontsize=7)
