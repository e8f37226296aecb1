"""What a run that fails says, and what it leaves."""

import fcntl
import re
import shutil
import subprocess
import unittest

from support import MPIEXEC, ProgramTest, needs_plain_memory, settings, under_ulimit

ALL_OUTPUT = settings("output.fields=true", "output.lines=[{name='mid', from=[0, 0.5], to=[1, 0.5]}]")
UNDEFINED_IN_A_CORNER = settings('physics.source="sqrt(1.9 - x - y)"')
UNCONVERGED = settings("solver.type=multigrid", "solver.max_iterations=1")


def files_in(folder):
    """The content of each file that a user sees there, but for the earlier results."""
    paths = {file.relative_to(folder): file for file in folder.rglob("[!.]*") if file.is_file()}
    return {str(path): file.read_bytes() for path, file in paths.items() if path.parts[0] != "previous"}


class EarlierResults(ProgramTest):
    def test_failed_runs_neither_show_nor_lose_the_last_good_results(self):
        self.cutflux(*ALL_OUTPUT)
        good = files_in(self.output)
        self.assertEqual(set(good), {"summary.json", "solution.xdmf", "solution.h5", "mid.csv"})
        (self.output / "notes.csv").write_text("the user's own")
        for options, code, left in ((settings("mesh.cells=0"), 2, set()), (UNCONVERGED, 3, {"summary.json"}),
                                    (UNDEFINED_IN_A_CORNER, 2, set())):
            self.cutflux(*ALL_OUTPUT, *options, expect=code)
            self.assertEqual(set(files_in(self.output)), left | {"notes.csv"})
            self.assertEqual(files_in(self.output / "previous"), good)

    def test_each_command_leaves_only_its_own_results(self):
        self.cutflux(*ALL_OUTPUT, action=("upscale", "grains.toml"))
        upscaled = files_in(self.output)
        self.assertIn("along_y/solution.h5", upscaled)
        for command in ("check", "run"):
            self.cutflux(action=(command, "grains.toml"))
            self.assertEqual(set(files_in(self.output)), {"summary.json"})
            self.assertEqual(files_in(self.output / "previous"), upscaled)
        solved = files_in(self.output)
        self.cutflux(*settings("mesh.cells=5"))
        self.assertEqual(files_in(self.output / "previous"), solved)

    def test_a_study_sets_aside_its_own_table_alone(self):
        (self.folder / "sizes.toml").write_text('case = "grains.toml"\nsweep = [{key = "mesh.cells", values = [5]}]')
        study = self.command(action=("study", "sizes.toml"))
        self.cutflux()
        self.call(["env", "CUTFLUX_PYTHON=false", *study])
        table = (self.output / "sizes.csv").read_bytes()
        self.call(study + settings("method.element=RT9"), expect=2)
        self.assertFalse((self.output / "sizes.csv").exists())
        self.assertEqual((self.output / "previous/sizes.csv").read_bytes(), table)
        self.assertTrue(self.summary()["solver"]["converged"])

    def test_a_move_that_was_cut_short_is_finished(self):
        self.cutflux(*ALL_OUTPUT)
        good = files_in(self.output)
        (self.output / "previous").mkdir()
        (self.output / "previous/.results.moving").write_bytes((self.output / ".results").read_bytes())
        (self.output / "mid.csv").rename(self.output / "previous/mid.csv")
        self.cutflux(*settings("mesh.cells=0"), expect=2)
        self.assertEqual(files_in(self.output / "previous"), good)

    def test_the_list_of_results_has_a_version_and_stays_within_its_folder(self):
        self.output.mkdir()
        (self.output / ".results").write_text("cutflux results, format 2\n")
        self.assertIn("newer cutflux", self.cutflux(expect=2))
        (self.output / ".results").write_text("cutflux results, format 1\nsolved\n../grains.csv\n")
        self.cutflux()
        self.assertTrue((self.folder / "grains.csv").exists())


class FileSystems(ProgramTest):
    def test_the_other_axes_and_the_summary_outlive_fields_that_cannot_be_written(self):
        self.output.mkdir()
        (self.output / "along_x").write_text("in the folder's way")
        text = self.cutflux(*ALL_OUTPUT, action=("upscale", "grains.toml"), expect=1)
        self.assertIn("along_x", self.only_error(text))
        self.assertTrue(all(value > 0 for value in self.summary()["effective"]["permeability"]))
        self.assertTrue((self.output / "along_y/solution.h5").exists())

    def test_hdf5_takes_no_locks(self):
        """Some parallel file systems refuse them. Here they are refused because this test holds them."""
        self.output.mkdir()
        with (self.output / "solution.h5.partial").open("w") as draft:
            fcntl.flock(draft, fcntl.LOCK_EX)
            self.cutflux(*ALL_OUTPUT)
            (self.output / "solution.h5").rename(self.folder / "data.h5")  # still locked
            data = "physics.permeability={file='data.h5', dataset='absent'}"
            self.assertIn("cell_fields/pressure", self.cutflux(*settings(data), expect=2))

    def test_a_file_system_that_cannot_reserve_space_is_not_filled_block_by_block(self):
        private = ["unshare", "--map-root-user", "--mount"]
        mount = "mount -t ramfs ramfs disk"
        (self.folder / "disk").mkdir()
        if not shutil.which("unshare") or subprocess.call(private + mount.split(), cwd=self.folder) != 0:
            self.skipTest("this user cannot mount a file system")
        script = f'{mount} && "$@" && echo bytes: $(wc -c <disk/solution.h5) && cat /proc/$$/io'
        large = settings("output.fields=true", "mesh.cells=200", "method.element=RT0")
        command = self.command("--output", "disk", *large)
        text = self.call([*private, "sh", "-c", script, "sh", *command])
        size, writes = (int(re.search(rf"{name}: (\d+)", text)[1]) for name in ("bytes", "syscw"))
        self.assertLess(writes, size / 4096 / 2)


class OneRank(ProgramTest):
    def fail_in_the_middle(self, usual, odd, expect, left=()):
        """Launches three ranks, the second of which has the odd command."""
        launch = [MPIEXEC, "-n", 1, *usual, ":", "-n", 1, *odd, ":", "-n", 1, *usual]
        message = self.only_error(self.call(launch, expect))
        self.assertCountEqual(files_in(self.output), left)
        return message

    def test_a_value_is_undefined_in_its_cells(self):
        command = self.command(*settings('physics.source="sqrt(abs(x - 0.2) + abs(y - 0.7) - 0.05)"'))
        self.assertIn("physics.source is undefined at", self.fail_in_the_middle(command, command, 2))

    def test_it_does_not_see_a_data_file(self):
        (self.folder / "node").mkdir()
        (self.folder / "node/grains.toml").write_bytes((self.folder / "grains.toml").read_bytes())
        message = self.fail_in_the_middle(self.command(), ["env", "--chdir=node", *self.command()], 2)
        self.assertIn("shapes.grains.file: there is no file", message)

    def test_it_cannot_write_its_part_of_the_fields(self):
        command = self.command(*settings("output.fields=true", "mesh.cells=[300,200]", "method.element=RT0"))
        command = ["env", "OMPI_MCA_btl_sm_segment_size=4194304", *command]  # Open MPI 5's file would pass the limit
        message = self.fail_in_the_middle(command, under_ulimit("-f 5000", command), 1, left=["summary.json"])
        self.assertIn("Cannot write", message)
        self.assertGreater(self.summary()["boundaries"]["outlet"]["flow_rate"], 0)
        self.assertIn("Cannot write", self.summary()["warnings"][-1])

    def test_petsc_fails_while_the_others_wait(self):
        command = self.command(*settings("solver.type=multigrid"))
        self.assertIn("nonesuch", self.fail_in_the_middle(command, command + ["--", "-ksp_type", "nonesuch"], 1))

    def test_an_error_that_each_rank_meets_alone_is_printed_once(self):
        text = self.cutflux(*settings("solver.type=multigrid"), "--", "-ksp_type", "nonesuch", ranks=7, expect=1)
        self.assertIn("nonesuch", self.only_error(text))

    @needs_plain_memory
    def test_it_has_too_little_memory(self):
        command = self.command(*settings("mesh.cells=2500", "method.element=RT0"))
        self.assertRegex(self.fail_in_the_middle(command, under_ulimit("-d 250000", command), 2),
                         "mesh.cells: .* by ulimit -d")
        command += ["--memory", "unlimited"]
        self.assertIn("Out of memory", self.fail_in_the_middle(command, under_ulimit("-d 250000", command), 1))


if __name__ == "__main__":
    unittest.main(verbosity=2)
