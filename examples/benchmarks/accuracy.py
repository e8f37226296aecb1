#!/usr/bin/env python3
"""Plots the error of the flux against the time of a run, for each element, on the sphere of potential.toml."""

import argparse
import importlib
from pathlib import Path

from launch import HERE, Launcher

CELLS = {"RT0": [14, 24, 40, 64], "RT1": [8, 12, 20, 32], "RT2": [6, 9, 14]}


def measure(launcher: Launcher, element: str, cells: int) -> tuple[float, float]:
    """The seconds, less those of measuring the error, and the error."""
    summary = launcher.cutflux(HERE / "potential.toml", [f"method.element={element}", f"mesh.cells={cells}"])[0]
    seconds = summary["seconds"]["total"] - summary["seconds"]["output"]
    error = summary["errors"]["velocity_l2"]
    print(f"| {element} | {cells} | {summary['unknowns']:,} | {seconds:.2f} | {error:.1e} |", flush=True)
    return seconds, error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=Path, default=HERE.parent.parent / "build" / "bin", metavar="DIR")
    parser.add_argument("--output", type=Path, default=Path("output-speed"), metavar="DIR")
    arguments = parser.parse_args()
    figure = importlib.import_module("matplotlib.figure").Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = figure.subplots()
    launcher = Launcher(arguments.programs, arguments.output)
    print("| element | cells a side | unknowns | seconds | error |\n|---|--:|--:|--:|--:|")
    for element, sides in CELLS.items():
        points = [measure(launcher, element, cells) for cells in sides]
        axes.loglog(*zip(*points), marker="o", label=element)
        for cells, point in zip(sides, points):
            axes.annotate(f"{cells}³", point, xytext=(4, 4), textcoords="offset points", fontsize=8)
    axes.set(xlabel="seconds on one core", ylabel="L2 error of the flux")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(arguments.output / "accuracy.png", dpi=110)


if __name__ == "__main__":
    main()
