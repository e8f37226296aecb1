"""Runs the program as a user would. CUTFLUX_PROGRAM and CUTFLUX_MPIEXEC say which, and with what launcher."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(__file__).resolve().parent / "data"
PROGRAM = os.environ.get("CUTFLUX_PROGRAM", str(ROOT / "build/bin/cutflux"))
MPIEXEC = os.environ.get("CUTFLUX_MPIEXEC", "mpiexec")
PATIENCE = 200  # seconds after which a run counts as hung
# A solve that goes on until it is stopped: its steps are a millionth of what they should be.
ENDLESS = "-ksp_type richardson -ksp_richardson_scale 1e-6 -ksp_max_it 1000000"

# Lets a run without a launcher start in half the time.
os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
# All such runs share one folder of Open MPI's, which each removes as it ends. Tests that run at once need their own.
MPI_FOLDER = tempfile.TemporaryDirectory(prefix="cutflux-mpi-", ignore_cleanup_errors=True)
os.environ.setdefault("OMPI_MCA_orte_tmpdir_base", MPI_FOLDER.name)
# Spares the seconds that Open MPI waits before it ends a job whose exit code is not 0.
os.environ.setdefault("OMPI_MCA_odls_base_sigkill_timeout", "0")

# ASan reserves terabytes of addresses, and keeps what is freed.
needs_plain_memory = unittest.skipIf("CUTFLUX_SANITIZED" in os.environ, "the sanitizers change the use of memory")


def python_environment():
    """One in which Python finds the module. Under the sanitizers it has to load their library first."""
    build = Path(os.environ.get("CUTFLUX_BUILD", ROOT / "build"))
    return {**os.environ, "PYTHONPATH": str(build / "python"), "MPLBACKEND": "Agg",
            "LD_PRELOAD": os.environ.get("CUTFLUX_PRELOAD", "")}


def under_ulimit(limit, command):
    return ["bash", "-c", f'ulimit {limit} && exec "$@"', "bash", *command]


def settings(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


class ProgramTest(unittest.TestCase):
    """Each test has a folder of its own, with a copy of the case."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="cutflux-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.output = self.folder / "output"
        for name in ("grains.toml", "grains.csv"):
            shutil.copy(DATA / name, self.folder)

    def command(self, *options, ranks=1, action=("run", "grains.toml")):
        return ([MPIEXEC, "-n", str(ranks)] if ranks > 1 else []) + [PROGRAM, *action, *options]

    def call(self, command, expect=0, patience=PATIENCE, **keywords):
        """Returns all that the command printed."""
        result = subprocess.run(list(map(str, command)), cwd=self.folder, stdin=subprocess.DEVNULL, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=patience, **keywords)
        self.assertEqual(result.returncode, expect, result.stdout)
        return result.stdout

    def cutflux(self, *options, expect=0, **keywords):
        return self.call(self.command(*options, **keywords), expect)

    def only_error(self, text):
        self.assertEqual(text.count("error: "), 1, text)
        return text[text.index("error: "):].splitlines()[0]

    def summary(self, folder=None):
        return json.loads(((folder or self.output) / "summary.json").read_text())

    def assert_same_answer(self, found, expected):
        ratio = found["boundaries"]["outlet"]["flow_rate"] / expected["boundaries"]["outlet"]["flow_rate"]
        self.assertAlmostEqual(ratio, 1, delta=1e-6)
        self.assertAlmostEqual(found["boundaries"]["walls"]["mean_pressure"],
                               expected["boundaries"]["walls"]["mean_pressure"], delta=1e-6)

    def site(self, *lines):
        """An environment in which the job scripts have these settings."""
        file = self.folder / "site.sh"
        file.write_text("\n".join([f"program={shlex.quote(PROGRAM)}", f"launcher=({shlex.quote(MPIEXEC)} -n)", *lines]))
        return {**os.environ, "CUTFLUX_SITE": str(file)}
