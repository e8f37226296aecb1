#!/usr/bin/env python3
"""Makes scaling.md, scaling.csv and scaling.png from the finished runs of a series of scaling.py."""

import argparse
import contextlib
import csv
import fcntl
import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any, Dict, List

Row = Dict[str, Any]

PHASES = ["geometry", "assembly", "setup", "solve", "output"]
# The columns of the table, and their formats. The CSV file has a few more.
COLUMNS = {"ranks": "d", "unknowns": "d", **{phase: ".2f" for phase in PHASES}, "total": ".2f", "efficiency": ".2f",
           "iterations": "d", "imbalance": ".3f", "memory_mb": ".0f", "neighbours": "d", "sent_mb": ".2f"}
LEGEND = """Times are the slowest rank's, in seconds. Efficiency is unknowns per rank and second, over that of the first
row. Imbalance is the largest work of a rank over the mean. The last three are the largest of any rank.
"""
# Debian's matplotlib loads only in this interpreter, which need not be the first on the PATH.
SYSTEM_PYTHON = "/usr/bin/python3"


def read_row(file: Path) -> Row:
    summary = json.loads(file.read_text(encoding="utf-8"))
    parallel = summary["parallel"]
    flow_rates = [abs(boundary["flow_rate"]) for boundary in summary["boundaries"].values() if "flow_rate" in boundary]
    return {"ranks": summary["ranks"], "unknowns": summary["unknowns"], **summary["seconds"],
            "solver": summary["solver"]["type"], "converged": summary["solver"]["converged"],
            "iterations": summary["solver"]["iterations"], "imbalance": parallel["imbalance"],
            "memory_mb": summary["memory"]["peak_bytes_max"] / 1e6, "neighbours": parallel["neighbours_max"],
            "contacts": parallel["contacts_max"], "messages": parallel["messages_max"],
            "sent_mb": parallel["bytes_sent_max"] / 1e6,
            "checksum": summary["aggregates"]["checksum"], "largest_flow_rate": max(flow_rates, default=0.0)}


def read_rows(folder: Path, ranks: List[int]) -> List[Row]:
    files = [folder / f"ranks-{count}" / "summary.json" for count in ranks]
    rows = [row for row in map(read_row, filter(Path.exists, files)) if row["converged"]]
    speeds = [row["unknowns"] / (row["ranks"] * row["total"]) for row in rows]
    for row, speed in zip(rows, speeds):
        row["efficiency"] = speed / speeds[0]
    return rows


def table(rows: List[Row]) -> str:
    lines = [list(COLUMNS)] + [[format(row[name], style) for name, style in COLUMNS.items()] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return "".join("| " + " | ".join(map(str.rjust, line, widths)) + " |\n" for line in lines)


def agreement(rows: List[Row]) -> str:
    """Whether the runs of a strong series solved the same problem to the same answer."""
    flows = [row["largest_flow_rate"] for row in rows]
    checksums = "is the same on" if len({row["checksum"] for row in rows}) == 1 else "DIFFERS between"
    return (f"The aggregates' checksum {checksums} all runs, and the largest flow rate varies by "
            f"{(max(flows) - min(flows)) / (max(flows) or 1):.1e} of itself.\n")


def plot(rows: List[Row], title: str, file: Path) -> None:
    figure = importlib.import_module("matplotlib.figure").Figure(figsize=(13, 7.5), constrained_layout=True)
    figure.suptitle(title.replace("$", r"\$"))
    panels = {"seconds": PHASES + ["total"], "parallel efficiency": ["efficiency"], "iterations": ["iterations"],
              "largest work of a rank / mean": ["imbalance"], "memory per rank (MB)": ["memory_mb"],
              "sent per rank (MB)": ["sent_mb"]}
    ranks = [row["ranks"] for row in rows]
    for axes, (label, names) in zip(figure.subplots(2, 3).flat, panels.items()):
        for name in names:
            axes.plot(ranks, [row[name] for row in rows], "o-", label=name)
        axes.set(xscale="log", xlabel="ranks", ylabel=label, xticks=ranks, xticklabels=ranks)
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        axes.grid(alpha=0.3)
        if len(names) > 1:
            axes.set_yscale("log")
            axes.legend(ncol=2, fontsize="small")
        else:
            axes.set_ylim(0, 1.15 * max(row[names[0]] for row in rows) or 1)
    figure.savefig(file, dpi=110)


def report(folder: Path, series: Row) -> str:
    rows = read_rows(folder, series["ranks"])
    if not rows:
        sys.exit(f"No run of the series in {folder} has finished.")
    title = f"{series['kind'].capitalize()} scaling of {series['case']}"
    text = f"# {title}\n\n{table(rows)}\n{LEGEND}"
    if series["kind"] == "strong":
        text += agreement(rows)
    missing = sorted(set(series["ranks"]) - {row["ranks"] for row in rows})
    if missing:
        text += f"There is no result yet for {', '.join(map(str, missing))} ranks.\n"
    try:
        plot(rows, title, folder / "scaling.png")
    except ImportError:
        text += "There are no plots, as matplotlib is missing. Install it and run jobscripts/scaling_report.py.\n"
    (folder / "scaling.md").write_text(text, encoding="utf-8")
    with (folder / "scaling.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the --output of scaling.py")
    parser.add_argument("--quiet", action="store_true", help="do not print the table")
    arguments = parser.parse_args()
    if not (arguments.folder / "series.json").is_file():
        parser.error(f"{arguments.folder} holds no series.json")
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        if sys.executable != SYSTEM_PYTHON and os.path.exists(SYSTEM_PYTHON):
            os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON] + sys.argv)
    with (arguments.folder / "series.json").open("r+", encoding="utf-8") as stream:
        with contextlib.suppress(OSError):  # jobs that end together take turns, if the file system has locks
            fcntl.lockf(stream, fcntl.LOCK_EX)
        text = report(arguments.folder, json.load(stream))
    if not arguments.quiet:
        print(text, end="")


if __name__ == "__main__":
    main()
