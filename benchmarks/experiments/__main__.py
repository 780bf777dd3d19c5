"""Redraw Figures 9 to 14 of Yuan et al., and print their numbers."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.experiments import figures, frames, full_size
from benchmarks.experiments.setting import Setting
from benchmarks.workloads import BUILD, report


def draw(number, panels, folder, across=None):
    across = across or len(panels)
    figure = Figure(figsize=(4.6 * across, 3.5 * len(panels) / across), layout="constrained")
    figure.suptitle(f"Figure {number}")
    for axes, panel in zip(figure.subplots(len(panels) // across, across, squeeze=False).flat, panels, strict=True):
        for (name, values), marker in zip(panel.series.items(), "osd^vx+*", strict=False):
            axes.plot(panel.xs, values, marker=marker, label=name, fillstyle="none")
        axes.set(xlabel=panel.x, ylabel=panel.y, xticks=panel.xs)
        if "seconds" in panel.y:
            axes.set_yscale("log")
        else:
            axes.set_ylim(bottom=0)
        axes.legend(fontsize=7)
        rows = [[name, *(f"{value:.3g}" for value in values)] for name, values in panel.series.items()]
        report(f"Figure {number}: {panel.y}", [panel.x, *panel.xs], rows)
    figure.savefig(folder / f"figure-{number}.png", dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small graphs and queries, to see that it runs")
    parser.add_argument("--out", type=Path, default=BUILD, help="figures go to its folder figures/")
    parser.add_argument(
        "--only",
        choices=["small", "full", "frames"],
        help="with the printed algorithms, at the paper's sizes, or on real frames",
    )
    arguments = parser.parse_args()
    (arguments.out / "figures").mkdir(parents=True, exist_ok=True)
    for size, kind, drawn in (("small", Setting, figures), ("full", full_size.FullSetting, full_size)):
        if arguments.only in (None, size):
            setting = kind(arguments.quick, arguments.out)
            for number, panels in drawn.FIGURES.items():
                draw(f"{number}-{size}", panels(setting), arguments.out / "figures")
    if arguments.only in (None, "frames"):
        draw("14-frames", frames.panels(arguments.quick), arguments.out / "figures", len(frames.SPLITS) * 2)


if __name__ == "__main__":
    main()
