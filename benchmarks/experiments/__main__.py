"""Redraw Figures 9 to 14 of Yuan et al., and print their numbers."""

import argparse
from pathlib import Path

from benchmarks.experiments import figures, frames, full_size
from benchmarks.experiments.panels import show
from benchmarks.experiments.setting import SmallSetting
from benchmarks.measuring import BUILD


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
    folder = arguments.out / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    if arguments.only in (None, "small"):
        setting = SmallSetting(arguments.quick, arguments.out)
        for number, panels_of in figures.FIGURES.items():
            show(f"{number}-small", panels_of(setting), folder)
    if arguments.only in (None, "full"):
        setting = full_size.FullSetting(arguments.quick, arguments.out)
        for number, panels_of in full_size.FIGURES.items():
            show(f"{number}-full", panels_of(setting), folder)
    if arguments.only in (None, "frames"):
        show("14-frames", frames.panels(arguments.quick), folder, columns=len(frames.SPLITS) * len(frames.DELTAS))


if __name__ == "__main__":
    main()
