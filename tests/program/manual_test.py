"""The cases and commands of the README and the manual, on coarser meshes. install_test.py has the tutorial."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from manual import examples, page
from support import PROGRAM, ROOT, ProgramTest, settings

PAGES = ["README.md"] + [file.name for file in (ROOT / "docs").glob("*.md")]


def anchors(text):
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.M)}


class ManualTest(ProgramTest):
    def shell(self, line, *options, **variables):
        """Runs a line as from the root of a checkout, with at most two ranks."""
        line = re.sub(r"mpirun -n \d+", "mpirun -n 2", line).replace("build/bin/cutflux", "cutflux")
        path = f"{Path(PROGRAM).parent}:{os.environ['PATH']}"
        return self.call(["bash", "-ec", f"{line.split('#')[0].strip()} {shlex.join(options)}"],
                         env={**os.environ, "PATH": path, **variables})

    def copy_examples(self):
        shutil.copytree(ROOT / "examples", self.folder / "examples")

    def test_links_lead_somewhere(self):
        for name in PAGES:
            here = ROOT / name if name == "README.md" else ROOT / "docs" / name
            for path, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", page(name)):
                target = here.parent / path if path else here
                with self.subTest(page=name, link=f"{path}#{anchor}"):
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target.read_text()))

    def test_the_readme(self):
        self.call([sys.executable, ROOT / "examples/make_part.py"])
        (self.folder / "part.toml").write_text(examples("README.md", "toml")[0])
        self.shell(re.search(r"`(mpirun .*?)`", page("README.md"))[1], *settings("mesh.cells=[51,26,11]"))
        self.assertAlmostEqual(self.summary()["geometry"]["volume"], 100 * 20 * 20, delta=1e-6)
        self.assertGreater(self.summary()["boundaries"]["outlet"]["flow_rate"], 0)

    def test_the_opening_case_with_a_checkpoint_and_its_fields(self):
        (self.folder / "case.toml").write_text(examples("case-file.md", "toml")[0])
        self.shell(examples("checkpoints.md", "sh")[0])
        # Rayleigh's square array of cylinders, for an area fraction of 0.09 pi.
        self.assertAlmostEqual(self.summary()["boundaries"]["outlet"]["flow_rate"], 0.5585, delta=1e-3)
        if subprocess.run([sys.executable, "-c", "import meshio"], capture_output=True).returncode == 0:
            self.assertIn("velocity", self.call([sys.executable, "-c", examples("output.md", "python")[0]]))

    def test_the_rock_examples(self):
        self.copy_examples()
        reservoir, image = re.findall(r"^    (python3 .*)", page("rock.md"), re.M)
        self.shell(reservoir)
        self.assertLess(self.summary()["mass"]["imbalance"], 1e-5)
        self.shell(image, *settings("mesh.cells=32"))
        self.assertAlmostEqual(self.summary()["boundaries"]["outlet"]["flow_rate"], 0.60567, delta=0.005)

    def test_a_permeability_file_is_upscaled(self):
        (self.folder / "CASE.toml").write_text(examples("rock.md", "toml")[0])
        (self.folder / "perm.inc").write_text(f"PERMX\n{60 * 220 * 85}*250 /\n")
        line = re.search(r"^    (mpirun .*?) \[", page("rock.md"), re.M)[1]
        self.shell(line, *settings("mesh.cells=[6,11,5]"))
        for permeability in self.summary()["effective"]["permeability"]:
            self.assertAlmostEqual(permeability, 250, delta=1e-4)

    def test_the_study(self):
        shutil.copytree(ROOT / "examples/paper/cases", self.folder / "cases")
        (self.folder / "STUDY.toml").write_text(examples("study.md", "toml")[0])
        self.shell(examples("study.md", "sh")[0], *settings("study.sweep.n.values=[20,40]"))
        self.assertEqual(len((self.folder / "results/STUDY.csv").read_text().splitlines()), 5)

    def test_the_jobs_of_the_cluster_page(self):
        (self.folder / "jobscripts").symlink_to(ROOT / "jobscripts")
        shutil.copy(ROOT / "examples/grain.toml", self.folder / "case.toml")
        lines = re.findall(r"^(jobscripts/\S+)(.*case\.toml.*)", page("cluster.md"), re.M)
        self.assertEqual(len(lines), 3)
        site = self.site("scheduler=slurm")["CUTFLUX_SITE"]
        for script, arguments in lines:
            self.assertIn("#SBATCH", self.shell(f"{script} --dry-run {arguments}", CUTFLUX_SITE=site))


if __name__ == "__main__":
    unittest.main()
