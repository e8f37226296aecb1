"""Wells from a case file: the summary, refinement, restarts and messages."""

import unittest

from manual import examples
from support import ROOT, ProgramTest, settings

# By images, the pressure of a unit rate at (503, 507) in the square of side 1000, for the radius 0.1.
PRESSURE = 1.3676


class WellsTest(ProgramTest):
    def setUp(self):
        super().setUp()
        (self.folder / "case.toml").write_text(examples("wells.md", "toml")[0])

    def run_case(self, *assignments, command="run", **keywords):
        return self.cutflux(*settings(*assignments), action=(command, "case.toml"), **keywords)

    def test_the_case_of_the_manual_on_uniform_refined_and_adapted_meshes(self):
        for extra, levels in (((), 0), (("refine=[{near='Injector', levels=4}]",), 4)):
            self.run_case(*extra)
            found = self.summary()
            self.assertEqual(found["cells"]["levels"], levels)
            self.assertLess(found["cells"]["active"], 1500)
            self.assertAlmostEqual(found["wells"]["injector"]["pressure"], PRESSURE, delta=2e-3)
            self.assertAlmostEqual(found["wells"]["injector"]["rate"], 1, delta=1e-7)
            self.assertLess(found["mass"]["imbalance"], 1e-7)
        self.run_case("adapt.tolerance=3e-4")
        self.assertIn("round each well", self.summary()["estimate"]["caveat"])
        self.assertAlmostEqual(self.summary()["wells"]["injector"]["pressure"], PRESSURE, delta=5e-3)

    def test_the_example_is_taken_up_on_other_ranks(self):
        action = ("run", ROOT / "examples/wells.toml")
        self.cutflux(action=action)
        whole = self.summary()
        self.assertEqual(whole["warnings"], [])
        stop = settings(f"solver.max_iterations={whole['solver']['iterations'] // 2}", "checkpoint.every_iterations=1")
        self.cutflux(*stop, action=action, ranks=2, expect=3)
        self.assertIn("well.0.skin was 2 and is 3",
                      self.cutflux("--restart", *settings("well.supply.skin=3"), action=action, expect=2))
        self.cutflux("--restart", action=action)
        self.assertLess(self.summary()["solver"]["iterations"], whole["solver"]["iterations"])
        for name, well in whole["wells"].items():
            self.assertAlmostEqual(self.summary()["wells"][name]["pressure"], well["pressure"], delta=1e-5)

    def test_a_well_beside_an_oblique_wall_gets_a_warning_until_it_is_refined(self):
        wall = ("shapes.rock={type='halfspace', point=[520, 520], normal=[1, 1]}", "domain.shape=rock",
                "boundary.edge.on=xmin")
        self.run_case(*wall, ranks=3)
        self.assertIn('"injector" lies within about a cell of a wall', " ".join(self.summary()["warnings"]))
        self.run_case(*wall, "refine=[{near='injector', levels=3}]")
        self.assertEqual(self.summary()["warnings"], [])

    def test_in_a_thin_bed_only_a_slanted_well_gets_that_warning(self):
        action = ("run", ROOT / "examples/wells.toml")
        self.cutflux(*settings("refine=[]", "mesh.cells=[30,20,4]"), action=action, ranks=2)
        warning, = self.summary()["warnings"]
        self.assertIn('"return" lies within', warning)

    def test_two_wells_in_one_cell_get_a_warning(self):
        self.run_case("well.1={name='observer', at=[530, 520], radius=0.1, rate=0}")
        self.assertIn('"injector" and "observer" share a cell', " ".join(self.summary()["warnings"]))

    def test_upscaling_ignores_wells(self):
        self.run_case(command="upscale")
        self.assertAlmostEqual(self.summary()["effective"]["permeability"][0], 1, delta=1e-9)

    def test_check_names_each_fault(self):
        for fault, words in (("well.0.at=[503, 1507]", "lies outside the domain"),
                             ("well.0.radius=20", "wider than its cells allow"),
                             ("well.0.pressure=1", "both a rate and a pressure"),
                             ("well.0.name=edge", "taken by a boundary"),
                             ("method.element=RT1", "not for a higher order"),
                             ("mesh.shape=triangle", "not triangles"),
                             ("mesh.periodic=['x']", "periodic"),
                             ("method.walls=penalty", "penalty walls"),
                             ("solver.type=multigrid", "multigrid solver does not take wells")):
            with self.subTest(fault=fault):
                self.assertIn(words, self.only_error(self.run_case(fault, command="check", expect=2)))


if __name__ == "__main__":
    unittest.main()
