"""Arrays in place of files, and the results. It runs on any number of ranks."""

import json
import pickle
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
from mpi4py import MPI
from numpy.testing import assert_allclose, assert_array_equal

import cutflux
from cases import SIDES, TIGHT, box, outflow, pores

WORLD = MPI.COMM_WORLD


class Test(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error", cutflux.CutfluxWarning)

    def shared_folder(self):
        scratch = tempfile.TemporaryDirectory(prefix="cutflux-test-")
        self.addCleanup(scratch.cleanup)
        self.addCleanup(WORLD.Barrier)
        return Path(WORLD.bcast(scratch.name))

    def refused(self, words, function, *arguments, **keywords):
        with self.assertRaises(cutflux.InputError) as caught:
            function(*arguments, **keywords)
        self.assertIn(words, str(caught.exception))


class Upscale(Test):
    def test_layers_give_their_means(self):
        layers = np.array([1e-15, 4e-13, 2e-14, 1e-12])
        result = cutflux.upscale(np.broadcast_to(layers[:, None, None], (4, 3, 5)), spacing=(25, 10, 2), set=TIGHT)
        assert_allclose(result.permeability, [layers.mean(), layers.mean(), 1 / np.mean(1 / layers)], rtol=1e-8)
        assert_allclose(result.summary["geometry"]["volume"], 125 * 30 * 8)
        self.assertIsNone(result.tensor)
        assert_array_equal(pickle.loads(pickle.dumps(result)).permeability, result.permeability)

    def test_a_fourth_index_is_the_direction(self):
        k = np.broadcast_to([2.0, 3.0, 5.0], (2, 4, 5, 3))
        for array in (k, np.moveaxis(k, -1, 0)):
            assert_allclose(cutflux.upscale(array).permeability, [2, 3, 5], rtol=1e-6)

    def test_a_straight_pore_along_x(self):
        image = np.zeros((4, 5, 6), bool)
        image[1:3, 1:4] = True
        with self.assertWarnsRegex(cutflux.CutfluxWarning, "along z is 0"):
            result = cutflux.upscale(image, spacing=2e-6, axes="xz")
        assert_allclose(result.permeability, [0.3, np.nan, 0], rtol=1e-6)
        assert_allclose(result.tortuosity, [1, np.nan, np.nan], rtol=1e-6)
        assert_allclose(result.connected_porosity, [0.3, 0, 0])
        self.assertAlmostEqual(result.porosity, 0.3)

    def test_periodic_stripes_have_a_tilted_tensor(self):
        y, x = np.indices((16, 16))
        result = cutflux.upscale(np.where((x - y) % 16 < 8, 1.0, 10.0), periodic=True)
        assert_allclose(result.principal_axes[0], [0.5 ** 0.5] * 2, rtol=1e-6)
        assert_allclose(result.principal_values, [5.5, 20 / 11], rtol=0.15)
        assert_allclose(np.diag(result.tensor), result.permeability)

    def test_axes_that_share_their_work_agree_with_single_ones(self):
        random = np.random.default_rng(3)
        balls = np.column_stack([random.uniform(0, 12, (14, 3)), random.uniform(0.4, 3, 14)])
        case = {**box(12, 12, 12), **TIGHT, "solver.type": "hybrid", "domain.shape": "!grains",
                "shapes.grains": {"type": "balls", "file": balls}}
        warnings.simplefilter("ignore")  # of thin features
        for keys in ({}, {"physics.permeability": [1, 3, 0.5]}, {"mesh.periodic": ["y"]},
                     {"refine": [{"near": "all", "inside": "half", "levels": 1}],
                      "shapes.half": {"type": "box", "lower": [0, 0, 0], "upper": [5, 5, 5]}}):
            alone = [cutflux.upscale(case, set=keys, axes=name).permeability[i] for i, name in enumerate("xyz")]
            assert_allclose(cutflux.upscale(case, set=keys).permeability, alone, rtol=1e-9)

    def test_pockets_behind_throats_cost_few_iterations(self):
        """Nine tenths of the box are solid. Links by aperture alone take 19 iterations."""
        balls = np.column_stack([np.random.default_rng(10).uniform(0, 48, (130, 3)), np.full(130, 8)])
        warnings.simplefilter("ignore")  # of thin features
        result = cutflux.upscale({**box(48, 48, 48), "shapes.grains": {"type": "balls", "file": balls},
                                  "domain.shape": "!grains"}, axes="x")
        self.assertLessEqual(result.summary["solver"]["iterations"], 15)

    def test_any_layout_and_type_gives_one_answer(self):
        k = np.random.default_rng(1).integers(1, 99, (5, 6, 7)).astype(float)
        spaced = np.zeros((10, 6, 21))
        spaced[::-2, :, ::3] = k
        unaligned = np.zeros(k.shape, [("flag", "u1"), ("k", "f8")])
        unaligned["k"] = k
        expected = cutflux.upscale(k, axes="y").permeability[1]
        for array in (np.asfortranarray(k), spaced[::-2, :, ::3], unaligned["k"], k.astype(">f4"), k.astype("f2"),
                      k.astype(np.longdouble), k.tolist(), memoryview(k)):
            assert_allclose(cutflux.upscale(array, axes="y").permeability[1], expected, rtol=1e-12)
        for dtype in ("i1", "u1", ">i2", "u2", "i4", ">u4", "i8", "u8"):
            case = {**box(7, 6, 5), "physics": {"permeability": {"file": k.astype(dtype), "unit": "mD"}}}
            assert_allclose(cutflux.upscale(case, axes="y").permeability[1], expected, rtol=1e-6)

    def test_colours_are_not_taken_for_x_in_silence(self):
        with self.assertWarnsRegex(cutflux.CutfluxWarning, "colour"):
            cutflux.upscale(np.ones((13, 13, 3), bool), axes="x")
        assert_allclose(cutflux.upscale(np.ones((13, 13, 3), bool), (1, 1, 1), axes="x").permeability[0], 1, rtol=1e-6)

    def test_any_byte_but_zero_is_true(self):
        image = pores((6, 6))
        as_pillow_has_it = (255 * image.astype("u1")).view(bool)
        assert_allclose(cutflux.upscale(as_pillow_has_it).permeability, cutflux.upscale(image).permeability, rtol=1e-12)

    def test_what_is_refused(self):
        k = np.ones((4, 5))
        for words, array, keywords in (
                ("whole numbers", k.astype(int), {}), ("shape (4)", np.ones(4), {}), ("shape (0, 5)", k[:0], {}),
                ("shape (3, 4, 5, 3)", np.ones((3, 4, 5, 3)), {}), ("complex", k * 1j, {}), ("NoneType", None, {}),
                ("masked", np.ma.masked_array(k, k > 0), {}), ("found nan", k * np.nan, {}), ("found -1", -k, {}),
                ("empty domain", k < 0, {}), ("spacing is [0]", k, {"spacing": 0}),
                ("x and y", k, {"spacing": (1, 2, 3)}), ("two dimensions", k, {"axes": "xyz"}),
                ("letters", k, {"axes": "w"}), ("letters", k, {"axes": 0}), ("letters", k, {"axes": ""}),
                ("mesh.periodic", k, {"periodic": "z"}), ("only for an array", box(4, 4), {"spacing": 1}),
                ("memory=math.inf", k, {"memory": 1e6}), ("bytes", k, {"memory": "4G"}),
                ("Give an output", k, {"restart": True}), ("mpi4py", k, {"comm": 0}),
                ("COMM_NULL", k, {"comm": MPI.COMM_NULL})):
            with self.subTest(words):
                self.refused(words, cutflux.upscale, array, **keywords)


class Run(Test):
    def test_an_array_is_as_its_file(self):
        folder = self.shared_folder()
        labels = np.random.default_rng(2).integers(0, 3, (4, 5, 6), dtype="u1")
        balls = np.array([[3, 2.5, 2, 1.7], [0.5, 0.5, 0.5, 1.6]])
        if WORLD.rank == 0:
            np.save(folder / "labels.npy", labels)
            np.savetxt(folder / "balls.csv", balls, delimiter=",")
        WORLD.Barrier()

        def solved(image, packing):
            return cutflux.run({
                **box(6, 5, 4), **SIDES, "shapes": {"grains": {"type": "balls", "file": packing}},
                "domain.shape": "!grains",
                "physics.permeability": {"file": image, "labels": dict(zip(np.unique(labels), [1, 0.5, 0.1]))}})

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of thin features
            from_files = solved(folder / "labels.npy", folder / "balls.csv")
            assert_allclose(outflow(solved(labels, balls)), outflow(from_files), rtol=1e-12)

    def test_triangles(self):
        corners = 1.1 + np.array([[0, 0, 0], [5, 0, 0], [0, 5, 0], [0, 0, 5]])
        case = {**box(8, 8, 8), **SIDES, "domain.shape": "!part",
                "shapes.part": {"type": "stl", "file": corners[[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]]}}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of its sharp edges
            assert_allclose(cutflux.run(case).summary["geometry"]["volume"], 512 - 125 / 6)
        self.refused("(N, 3, 3)", cutflux.run, case, {"shapes.part.file": corners})

    def test_values_at_points_and_on_the_grid(self):
        image = np.ones((3, 4, 8), bool)
        image[:, 3] = False
        case = {**box(8, 4, 3), **SIDES, "shapes.pore": {"type": "image", "file": image, "inside": 1},
                "domain.shape": "pore", "physics.porosity": np.full(image.shape, 0.5),
                "transport": {"time_of_flight": True}}
        solution = cutflux.run(case, TIGHT)
        inside = image.copy()
        image[:] = False  # a solution no longer needs its arrays
        values = solution.on_grid()
        assert_array_equal(values.inside, inside)
        assert_allclose(values.velocity[inside], [[1 / 8, 0, 0]] * inside.sum(), atol=1e-9)
        assert_allclose(values.pressure[0, 0], 1 - (np.arange(8) + 0.5) / 8, atol=1e-9)
        assert_allclose(values.time_from_inflow[0, 0], 4 * (np.arange(8) + 0.5), rtol=1e-6)
        self.assertTrue(np.isnan(values.pressure[~inside]).all())
        self.assertIsNone(values.concentration)

        x = np.linspace(0, 8, 200_000 if WORLD.rank == 0 else WORLD.rank - 1)
        own = solution.at(np.stack([x, 0 * x + 1, 0 * x + 1], axis=-1))
        assert_allclose(own.postprocessed_pressure, 1 - x / 8, atol=1e-9)
        self.assertEqual(solution.at([1, 1, 1]).velocity.shape, (3,))
        self.assertFalse(solution.at([[1e300, 1, 1], [-1, 1, 1]]).inside.any())
        self.refused("3 coordinates", solution.at, [[1, 1]])
        self.refused("not finite", solution.at, [np.nan, 1, 1])

        fields = solution.fields()
        self.assertEqual(WORLD.allreduce(len(fields.corner_counts)), inside.sum())
        centres = fields.points[fields.corners.reshape(-1, 8)].mean(axis=1)
        assert_allclose(fields.cell_data["pressure"], 1 - centres[:, 0] / 8, atol=1e-9)
        self.assertEqual(fields.cell_data["velocity"].shape, centres.shape)
        self.assertIn("time_to_outflow", fields.cell_data)

    def test_what_is_written(self):
        folder = self.shared_folder()
        case = {**box(8, 4), **SIDES, "output.lines": [{"name": "mid", "from": np.array([0, 2]), "to": (8, 2)}]}
        solution = cutflux.run(case)
        solution.write(folder / "later")
        cutflux.run(case, output=folder / "at once")
        self.assertEqual(json.loads((folder / "later/summary.json").read_text()), solution.summary)
        assert_allclose(*(np.loadtxt(folder / name / "mid.csv", delimiter=",", skiprows=1)
                          for name in ("later", "at once")), atol=1e-9)
        for name in ("solution.xdmf", ".results"):
            self.assertEqual((folder / "later" / name).read_text(), (folder / "at once" / name).read_text())
        with self.assertRaisesRegex(cutflux.Error, "mid.csv"):
            solution.write(folder / "later/mid.csv")

    def test_a_tracer(self):
        solution = cutflux.run({**box(8, 2), **SIDES, "transport.tracer": {"from": "in", "end": 640, "steps": 50}})
        curves = solution.breakthrough
        # What has not left by the end fills the pores, whose volume is 16.
        stored = np.sum(np.diff(curves.times) * (1 - curves.concentrations["out"][1:])) * outflow(solution)
        assert_allclose([stored, solution.at([4, 1]).concentration], [16, 1], rtol=1e-5)

    def test_a_plot_shows_the_slice(self):
        solution = cutflux.run({**box(8, 4, 2), **SIDES})
        axes = solution.plot(normal="y", pixels=16)
        if WORLD.rank == 0:
            assert_allclose(axes.images[0].get_array(), [1 - (np.arange(16) + 0.5) / 16] * 4, atol=1e-6)
            self.assertEqual((axes.get_xlabel(), axes.get_ylabel(), axes.get_title()), ("x", "z", "y = 2.5"))
        self.refused("velocity_z", solution.plot, "concentration")
        self.refused("outside the box", solution.plot, at=3)

    def test_a_solve_that_falls_short_raises(self):
        case = {**box(16, 16), **SIDES, "physics.permeability": np.where(pores((16, 16)), 1, 0.01)}
        with self.assertRaisesRegex(cutflux.NotConvergedError, "max_iterations") as caught:
            cutflux.run(case, {"solver": {"type": "hybrid", "max_iterations": 1}})
        self.assertIsNone(caught.exception.result)
        with self.assertRaisesRegex(cutflux.NotConvergedError, "misses adapt.tolerance") as caught:
            cutflux.run(case, {"adapt": {"tolerance": 1e-9, "max_unknowns": 1000}})
        self.assertFalse(caught.exception.result.summary["adapt"]["reached"])

    def test_what_is_refused(self):
        endless = {}
        endless["again"] = endless
        for words, keys in (("mesh.cels: unknown key", {"mesh.cels": 4}),
                            ("as text", {"physics.source": lambda x: 1}), ("Leave the key out", {"adapt": None}),
                            ("nested", endless), ("tensor or a field", {"physics.permeability": np.eye(2)}),
                            ("physics.viscosity", {"physics.viscosity": np.ones((4, 4))}),
                            ("expected a porosity", {"physics.porosity": -np.ones((4, 4))}),
                            ("takes no field", {"physics.source": np.ones((4, 4, 4))}),
                            ("only for raw files", {"physics.permeability": {"file": np.eye(4), "dtype": "uint8"}}),
                            ("no file \ufffd.npy", {"physics.permeability.file": b"\xff.npy"}),
                            ("given twice", {"physics.permeability.labels": {1: 1, "1": 2}}), ("a dict", ["a=1"])):
            with self.subTest(words):
                self.refused(words, cutflux.run, {**box(4, 4), **SIDES}, keys)
        self.refused("missing.toml", cutflux.run, "missing.toml")
        self.refused("data file", cutflux.upscale, "scan.TIF")
        self.refused("expected a path", cutflux.run, "")
        self.refused('"file"', cutflux.run, np.ones((4, 4)))


class Callers(Test):
    CASE = {**box(16, 16), **SIDES, "solver.type": "hybrid", "physics.permeability": np.where(pores((16, 16)), 1, 0.01)}

    def test_an_exception_in_progress_stops_all_ranks_at_a_checkpoint(self):
        def interrupt(line):
            if "3  residual" in line:
                raise ZeroDivisionError

        folder = self.shared_folder()
        with self.assertRaises(ZeroDivisionError if WORLD.rank == 0 else cutflux.StoppedError):
            cutflux.run(self.CASE, progress=interrupt, output=folder)
        self.refused("different problem", cutflux.run, self.CASE, {"physics.permeability": np.ones((16, 16))},
                     output=folder, restart=True)
        lines = []
        resumed = cutflux.run(self.CASE, progress=lines.append, output=folder, restart=True)
        assert_allclose(outflow(resumed), outflow(cutflux.run(self.CASE)), rtol=1e-6)
        self.assertEqual(any("after 3 iterations" in line for line in lines), WORLD.rank == 0)

    def test_a_warning_points_at_the_caller_and_may_be_an_error(self):
        with self.assertWarnsRegex(cutflux.CutfluxWarning, "parameters.idle is not used") as caught:
            cutflux.run(self.CASE, {"parameters.idle": 1})
        self.assertEqual(caught.filename, __file__)
        self.assertRaises(cutflux.CutfluxWarning, cutflux.run, self.CASE, {"parameters.idle": 1})

    def test_a_call_within_a_call_is_refused(self):
        self.assertRaises(cutflux.Error, cutflux.run, self.CASE, progress=lambda line: cutflux.run(self.CASE))

    def test_solutions_are_dropped_in_any_order(self):
        solutions = {p: cutflux.run(self.CASE, {"boundary.in.pressure": p}) for p in range(1, 7)}
        for p in np.random.default_rng(WORLD.rank).permutation(range(1, 6)):
            del solutions[p]
            assert_allclose(solutions[6].at([0, 0.5]).postprocessed_pressure, 6, rtol=0.05)

    def test_groups_solve_apart(self):
        group = WORLD.Split(WORLD.rank % 2)
        solution = cutflux.run({**box(4, 4), **SIDES, "physics.permeability": 1 + WORLD.rank % 2}, comm=group)
        self.assertEqual(solution.summary["ranks"], group.size)
        group.Free()
        assert_allclose(solution.at([1, 1]).velocity[0], (1 + WORLD.rank % 2) / 4, rtol=1e-6)

    @unittest.skipIf(WORLD.size == 1, "needs ranks that can differ")
    def test_ranks_that_differ_are_refused(self):
        k = np.ones((4, 4))
        k[3, 3] += WORLD.rank == 1
        self.refused("different cases or arrays", cutflux.upscale, k)
        self.refused("different axes", cutflux.upscale, np.ones((4, 4)), axes="xy"[WORLD.rank == 1])
        self.assertRaises(cutflux.Error, cutflux.upscale, None if WORLD.rank == 1 else k)


if __name__ == "__main__":
    unittest.main()
