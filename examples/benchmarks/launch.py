"""Runs cutflux and the yardstick for the benchmarks."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, List, Tuple

HERE = Path(__file__).resolve().parent
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass
class Launcher:
    programs: Path
    output: Path

    def call(self, program: str, arguments: List[str], ranks: int) -> Tuple[str, float]:
        """What the program prints, and the seconds that the whole process takes."""
        command = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        command += [str(self.programs / program)] + arguments
        start = time.monotonic()
        result = subprocess.run(command, env={**os.environ, **ONE_THREAD}, text=True, capture_output=True)
        if result.returncode != 0:
            raise SystemExit(f"{' '.join(command)} failed:\n{result.stderr}")
        return result.stdout, time.monotonic() - start

    def yardstick(self, unknowns: float, ranks: int = 1) -> float:
        return float(self.call("yardstick", [str(unknowns)], ranks)[0].split()[0])

    def cutflux(self, case: Path, settings: List[str], ranks: int = 1,
                command: str = "run") -> Tuple[Dict[str, Any], float]:
        """The summary, and the seconds of the whole process. No fields are written unless `settings` ask."""
        arguments = [command, str(case), "--output", str(self.output / "run")]
        for setting in ["output.fields=false"] + settings:
            arguments += ["--set", setting]
        seconds = self.call("cutflux", arguments, ranks)[1]
        return json.loads((self.output / "run" / "summary.json").read_text(encoding="utf-8")), seconds
