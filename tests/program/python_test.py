"""The Python module as a process: its start, its end, signals, memory, and the page of the manual."""

import json
import signal
import subprocess
import sys
import textwrap
import unittest

from manual import examples
from support import ENDLESS, MPIEXEC, PATIENCE, ROOT, ProgramTest, needs_plain_memory, python_environment, settings

PRELUDE = "import os, sys\nimport numpy as np\nimport cutflux\nk = np.arange(1.0, 37).reshape(6, 6)\n"
FIBERFORM = ROOT.parent / "shared/data/images/100_fiberform.tif"


class PythonTest(ProgramTest):
    def script(self, text, ranks=1):
        (self.folder / "script.py").write_text(PRELUDE + textwrap.dedent(text))
        return ([MPIEXEC, "-n", str(ranks)] if ranks > 1 else []) + [sys.executable, "script.py"]

    def python(self, text, ranks=1, expect=0, **variables):
        return self.call(self.script(text, ranks), expect, env={**python_environment(), **variables})

    def test_the_manual(self):
        checks = """
            assert 0.78 < result.permeability[0] < 0.83 and np.ptp(result.permeability) < 1e-6
            assert years.shape == k.shape and 1 < np.median(years) < 20
            assert abs(sum(b["flow_rate"] for b in solution.summary["boundaries"].values()) + 2e-5) < 1e-10"""
        for ranks in (1, 2):
            shown = self.python("\n".join(examples("python.md", "python")) + textwrap.dedent(checks), ranks)
            self.assertEqual(shown.count("misses adapt.tolerance"), ranks)
            self.assertTrue((self.folder / "speed.png").is_file() and (self.output / "solution.h5").is_file())

    def test_answers_and_messages_are_the_programs(self):
        self.cutflux()
        refusal = self.only_error(self.cutflux(*settings("mesh.cells=0"), "-o", "other", expect=2))
        shown = self.python("""
            cutflux.run("grains.toml").write("from python")
            try:
                cutflux.run("grains.toml", set={"mesh.cells": 0})
            except ValueError as error:
                print(error)""")
        self.assert_same_answer(self.summary(self.folder / "from python"), self.summary())
        self.assertEqual(shown.partition("mesh.cells: ")[2].strip(), refusal.partition("mesh.cells: ")[2])

    @unittest.skipUnless(FIBERFORM.is_file(), "needs the FiberForm image")
    def test_an_image_from_tifffile(self):
        self.cutflux("--axis", "z", *settings(f"shapes.pore.file={FIBERFORM}", "mesh.upper=[100,100,8]",
                                              "mesh.cells=[100,100,8]", "shapes.pore.upper=[100,100,100]"),
                     action=("upscale", ROOT / "examples/benchmarks/fiberform.toml"))
        found = self.python(f"""
            import tifffile
            print(cutflux.upscale(tifffile.imread({str(FIBERFORM)!r})[:8] < 90, 1.3e-6, axes="z").permeability[2])""")
        self.assertAlmostEqual(float(found.split()[-1]), self.summary()["effective"]["permeability"][2], delta=1e-7)

    def test_ctrl_c_stops_a_solve_and_the_next_one_works(self):
        command = self.script("""
            import signal
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
            try:
                cutflux.upscale(k, set={"solver.type": "hybrid"}, progress=True)
            except KeyboardInterrupt:
                at_rest = {"boundary.inlet.pressure": 0, "boundary.outlet.pressure": 0}
                print("then", cutflux.run("grains.toml", at_rest).summary["solver"])""")
        process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True,
                                   env={**python_environment(), "PETSC_OPTIONS": ENDLESS})
        self.addCleanup(process.kill)
        while "residual" not in process.stdout.readline():
            self.assertIsNone(process.poll())
        process.send_signal(signal.SIGINT)
        self.assertRegex(process.communicate(timeout=PATIENCE)[0], "then .*'converged': True")

    def test_ranks_solve_together_without_mpi4py(self):
        shown = self.python("""
            kept = [cutflux.run("grains.toml", {"parameters.idle": 1}) for _ in range(2)]
            assert kept[0].summary["ranks"] == 3 and "mpi4py" not in sys.modules
            del kept[int(os.environ.get("OMPI_COMM_WORLD_RANK", 0)) % 2]""", ranks=3)
        self.assertEqual(shown.count("idle is not used"), 1)

    def test_some_ranks_need_not_use_cutflux(self):
        self.python("""
            from mpi4py import MPI
            pair = MPI.COMM_WORLD.Split(MPI.COMM_WORLD.rank > 0)
            if pair.size == 2:
                kept = cutflux.run("grains.toml", comm=pair)
                assert kept.summary["ranks"] == 2""", ranks=3)

    def test_one_ranks_own_exception_ends_the_job(self):
        shown = self.python("""
            if cutflux.run("grains.toml").plot(pixels=2) is None:
                raise ZeroDivisionError
            cutflux.upscale(k)""", ranks=2, expect=1)
        self.assertIn("ZeroDivisionError", shown)

    def test_a_solution_may_outlive_mpi(self):
        self.assertIn("has been ended", self.python("""
            from mpi4py import MPI
            solution = cutflux.run("grains.toml")
            MPI.Finalize()
            try:
                solution.fields()
            except cutflux.Error as error:
                print(error)"""))

    def test_threads_and_subprocesses(self):
        self.python("""
            import multiprocessing, subprocess
            from concurrent.futures import ThreadPoolExecutor
            def first(scale):
                return cutflux.upscale(scale * k).permeability[0] / scale
            with multiprocessing.get_context("fork").Pool(2) as processes, ThreadPoolExecutor(3) as threads:
                assert np.ptp(processes.map(first, [1, 2]) + list(threads.map(first, range(1, 7)))) < 1e-6
            subprocess.run([os.environ["CUTFLUX_MPIEXEC"], "-n", "2", os.environ["CUTFLUX_PROGRAM"], "check",
                            "grains.toml"], check=True)""")

    @needs_plain_memory
    def test_arrays_are_not_copied_nor_kept(self):
        self.python("""
            import tracemalloc, weakref
            image = np.ones((600, 600, 2), "f4", order="F")[::2, :, 0]
            cutflux.upscale(k)
            tracemalloc.start()
            solution = cutflux.run({"mesh": {"lower": [0, 0], "upper": [2, 1], "cells": [4, 2]},
                                    "physics.permeability": image, "boundary": [{"on": "all", "pressure": "x"}]})
            assert tracemalloc.get_traced_memory()[1] < image.nbytes / 4
            watcher = weakref.ref(image)
            del image, solution
            assert watcher() is None""")

    @needs_plain_memory
    def test_a_thousand_solves_do_not_grow_the_process(self):
        for ranks, solves in ((1, 1000), (2, 200)):
            shown = self.python(f"""
                case = {{"mesh": {{"lower": [0, 0], "upper": [1, 1], "cells": 6}}, "physics.permeability": k,
                        "boundary": [{{"on": "all", "pressure": "x"}}], "transport.time_of_flight": True}}
                def pages_after(rounds):
                    for i in range(rounds):
                        keys = {{"solver.type": ("hybrid", "direct", "multigrid")[i % 3]}}
                        cutflux.run(case, keys).at([0.5, 0.5]) if i % 2 else cutflux.upscale(k, axes="x", set=keys)
                    return int(open("/proc/self/statm").read().split()[1])
                before = pages_after(60)
                os.write(1, b"%d\\n" % ((pages_after({solves}) - before) * os.sysconf("SC_PAGE_SIZE")))""", ranks)
            self.assertLess(max(map(json.loads, shown.split())), 1e6)


if __name__ == "__main__":
    unittest.main()
