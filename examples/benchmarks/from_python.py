#!/usr/bin/env python3
"""Upscales the FiberForm image with the program and from Python, and prints the ratios of time and memory.

Both are whole processes, so Python's include the interpreter, NumPy and tifffile. Run it with an interpreter that has
those, and nothing else meanwhile.
"""

import argparse
import json
import sys
from pathlib import Path
from statistics import median

from launch import HERE, Launcher

SCRIPT = """
import json, pathlib, sys
sys.path.insert(0, sys.argv[1])
import cutflux, tifffile
summary = cutflux.upscale(tifffile.imread(sys.argv[2]) < 90).summary
pathlib.Path(sys.argv[3]).write_text(json.dumps(summary))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fiberform", type=Path, metavar="TIFF", help="see fiberform.toml")
    parser.add_argument("--repeat", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("--build", type=Path, default=HERE.parent.parent / "build", metavar="DIR")
    parser.add_argument("--output", type=Path, default=Path("output-python"), metavar="DIR")
    arguments = parser.parse_args()
    launcher = Launcher(arguments.build / "bin", arguments.output)
    image, result = str(arguments.fiberform.resolve()), arguments.output / "python.json"

    print("| ranks | time | memory | difference in the permeability |\n|--:|--:|--:|--:|")
    for ranks in (1, 2):
        runs = []
        for _ in range(arguments.repeat):
            own, own_seconds = launcher.cutflux(HERE / "fiberform.toml", [f"shapes.pore.file={json.dumps(image)}"],
                                                ranks, "upscale")
            script = ["-c", SCRIPT, str(arguments.build / "python"), image, str(result)]
            seconds = launcher.call(sys.executable, script, ranks)[1]
            found = json.loads(result.read_text(encoding="utf-8"))
            pairs = zip(found["effective"]["permeability"], own["effective"]["permeability"])
            runs.append((seconds / own_seconds, found["memory"]["peak_bytes_total"] / own["memory"]["peak_bytes_total"],
                         max(abs(a / b - 1) for a, b in pairs)))
        time, memory, difference = map(median, zip(*runs))
        print(f"| {ranks} | {time:.2f} | {memory:.2f} | {difference:.0e} |", flush=True)


if __name__ == "__main__":
    main()
