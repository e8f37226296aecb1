"""The files of a run with [transport], and a tracer through a stop and a restart."""

import csv
import importlib.util
import os
import unittest
import unittest.mock

from support import DATA, ROOT, ProgramTest, settings

TRACER = "transport.tracer={from='inlet', end=2.0, steps=%d}"


def has(module):
    return importlib.util.find_spec(module) is not None


class TransportTest(ProgramTest):
    def table(self):
        with (self.output / "breakthrough.csv").open(encoding="utf-8", newline="") as stream:
            header, *rows = csv.reader(stream)
        return header, [[float(cell) for cell in row] for row in rows]

    def test_the_example_writes_its_table_plot_and_fields(self):
        name = 'out, "$x$"'
        self.cutflux(*settings("adapt.tolerance=0.02", f"boundary.outlet.name='{name}'"), ranks=2,
                     action=("run", ROOT / "examples/tracer.toml"))
        found = self.summary()["transport"]
        header, rows = self.table()
        self.assertEqual(header, ["time", name])
        left = sum(row[1] for row in rows) * rows[1][0] * self.summary()["boundaries"][name]["flow_rate"]
        self.assertAlmostEqual(left / found["tracer"]["left"], 1, delta=1e-4)
        self.assertLess(found["tracer"]["imbalance"], 1e-9)
        if has("matplotlib"):
            self.assertGreater((self.output / "breakthrough.png").stat().st_size, 1000)
        if has("h5py"):
            with importlib.import_module("h5py").File(self.output / "solution.h5") as file:
                fields = {key: values[:] for key, values in file["cell_fields"].items()}
            self.assertEqual(len(fields["concentration"]), len(fields["pressure"]))
            self.assertTrue(0 <= fields["concentration"].min() and 0.99 < fields["concentration"].max() <= 1)
            early = fields["time_from_inflow"] < fields["time_to_outflow"]
            self.assertGreater(fields["pressure"][early].mean(), 1.5 * fields["pressure"][~early].mean())

    def test_a_tracer_goes_on_from_its_checkpoint_on_other_ranks(self):
        case = ("run", DATA / "hole.toml")  # it adapts
        options = settings(TRACER % 30, "adapt.tolerance=2e-3", "checkpoint.every_iterations=19")
        no_plots = unittest.mock.patch.dict("os.environ", CUTFLUX_PYTHON="no-python")  # they take a second
        no_plots.start()
        self.addCleanup(no_plots.stop)
        self.assertIn("There are no plots", self.cutflux(*options, ranks=3, action=case))
        whole, (_, expected) = self.summary(), self.table()

        # A stop before the tracer is reached again must not cost its progress.
        (self.output / "stop").touch()
        self.cutflux("--restart", *options, action=case, expect=75)
        self.assertRegex(self.cutflux("--restart", *options, ranks=2, action=case), r"goes on after step [12]\d")
        self.assertEqual(len(self.summary()["adapt"]["steps"]), len(whole["adapt"]["steps"]))
        self.assertLess(self.summary()["transport"]["tracer"]["imbalance"], 1e-9)
        self.assertEqual(len(self.table()[1]), 31)
        for found, row in zip(self.table()[1], expected):
            self.assertAlmostEqual(found[1], row[1], delta=1e-9)

    def test_a_long_tracer_stops_before_the_walltime_is_over(self):
        text = self.cutflux(*settings(TRACER % 1000000, "mesh.cells=40"), "--walltime", "2", expect=75)
        self.assertIn("before the walltime ran out", text)
        self.assertFalse((self.output / "breakthrough.csv").exists())

    def test_the_flow_is_written_if_the_tracer_cannot_enter(self):
        text = self.cutflux(*settings("transport.tracer={from='outlet', end=1}"), expect=2)
        self.assertIn('no fluid enters by "outlet"', self.only_error(text))
        self.assertGreater(self.summary()["boundaries"]["outlet"]["flow_rate"], 0)

    def test_a_study_reports_transport_and_upscale_ignores_it(self):
        self.cutflux(*settings(TRACER % 2), action=("upscale", "grains.toml"))
        self.assertNotIn("transport", self.summary())
        (self.folder / "sweep.toml").write_text("""
            case = "grains.toml"
            set = { transport.time_of_flight = true }
            sweep = [{ name = "phi", key = "physics.porosity", values = [0.1, 0.4] }]
            quantities = [{ key = "transport.mean_residence_time" }]""")
        self.call(self.command(action=("study", "sweep.toml")), env={**os.environ, "CUTFLUX_PYTHON": "no-python"})
        with (self.output / "sweep.csv").open(encoding="utf-8") as stream:
            first, second = (float(row["transport.mean_residence_time"]) for row in csv.DictReader(stream))
        self.assertAlmostEqual(second / first, 4)

    def test_a_table_without_a_porosity_is_refused_with_the_key_that_mends_it(self):
        (self.folder / "phi.csv").write_text("x,y,phi\n0.25,0.5,0.1\n0.75,0.5,0.3\n")
        (self.folder / "phi.toml").write_text(
            "mesh = {lower = [0, 0], upper = [1, 1], cells = [2, 1]}\nphysics.porosity.file = 'phi.csv'\n"
            "boundary = [{on = 'xmin', pressure = 1}, {on = 'xmax', pressure = 0}]\n[transport]\n")
        self.assertIn("columns = { porosity = ", self.cutflux(action=("run", "phi.toml"), expect=2))
        self.cutflux(*settings("physics.porosity.columns.porosity=phi"), action=("run", "phi.toml"))
        self.assertAlmostEqual(self.summary()["transport"]["pore_volume"], 0.2)


if __name__ == "__main__":
    unittest.main()
