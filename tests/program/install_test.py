"""The installed package, used away from the checkout. CUTFLUX_BUILD names the build folder to install from.

With CUTFLUX_TEST_PACKAGES set it also tries the .deb, FetchContent and pip. The last two compile the library again.
"""

import csv
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import unittest
from pathlib import Path

from manual import blocks, examples
from support import MPIEXEC, ROOT, ProgramTest, settings

BUILD = Path(os.environ.get("CUTFLUX_BUILD", ROOT / "build"))
on_request = unittest.skipUnless("CUTFLUX_TEST_PACKAGES" in os.environ, "see jobscripts/local.sh test --packages")
needs_module = unittest.skipUnless((BUILD / "python").is_dir(), "the Python module was not built")


class InstalledTest(ProgramTest):
    prefix = None

    def check_module(self, python, place, **variables):
        """Two layers, in series and side by side, by the module and the library that lie under `place`."""
        script = textwrap.dedent("""
            import cutflux
            print(*cutflux.upscale([[1.0, 4.0]]).permeability, cutflux.__file__, open("/proc/self/maps").read())""")
        environment = {**{name: value for name, value in os.environ.items() if name != "PYTHONPATH"}, **variables}
        shown = self.call([python, "-c", script], env=environment)
        self.assertEqual([round(float(word), 6) for word in shown.split()[:2]], [1.6, 2.5])
        self.assertRegex(shown, re.escape(str(place.resolve())) + r"/.*libcutflux")
        self.assertNotIn(str(ROOT), shown)

    def install(self):
        """Returns the prefix, which has been moved since. All tests share one."""
        if InstalledTest.prefix is None:
            scratch = tempfile.TemporaryDirectory(prefix="cutflux-install-")
            unittest.addModuleCleanup(scratch.cleanup)
            first = Path(scratch.name) / "first"
            subprocess.run(["cmake", "--install", BUILD, "--prefix", first], check=True, stdout=subprocess.DEVNULL)
            InstalledTest.prefix = first.rename(first.with_name("moved here"))
        return InstalledTest.prefix


class FirstRelease(InstalledTest):
    """first-release/ holds drivers and examples as the first release had them. Never change those files."""

    SUMMARY = {
        "format_version": "", "version": "", "ranks": "", "unknowns": "", "warnings": "",
        "cells": "active cut", "geometry": "volume area components", "mass": "imbalance wall_leak",
        "aggregates": "count largest promoted_roots checksum", "solver": "type iterations converged residual",
        "seconds": "geometry assembly setup solve output total", "memory": "peak_bytes_max peak_bytes_total",
        "parallel": "imbalance neighbours_max contacts_max messages_max bytes_sent_max bytes_sent_total"}

    def setUp(self):
        super().setUp()
        shutil.copytree(Path(__file__).with_name("first-release"), self.folder, dirs_exist_ok=True)
        self.program = self.install() / "bin/cutflux"

    def test_its_drivers(self):
        """Each checks its own answer."""
        self.call(["cmake", "-S", "drivers", "-B", "build", f"-DCMAKE_PREFIX_PATH={self.install()}"])
        self.call(["cmake", "--build", "build"])
        for driver in ("first_solve", "interface_problem", "block_solver", "random_packings"):
            self.call([MPIEXEC, "-n", 2, f"build/{driver}"])

    def test_its_cases(self):
        """The flow rates are those that it gave on these meshes. A better method may move them by per cents."""
        for script in ("make_image.py", "make_reservoir.py"):
            self.call([sys.executable, f"examples/{script}"])
        for case, cells, outlet, flow_rate in (("beads", [32, 17, 17], "outlet", 5.8173e-8),
                                               ("grain", 16, "outlet", 0.60480), ("image", 32, "outlet", 0.60622),
                                               ("pipe", [48, 24, 24], "outlet", 0.010722),
                                               ("reservoir", [60, 40, 12], "producer", 0.0036425)):
            with self.subTest(case):
                self.call([self.program, "run", f"examples/{case}.toml", *settings(f"mesh.cells={cells}")])
                summary = self.summary()
                self.assertAlmostEqual(summary["boundaries"][outlet]["flow_rate"] / flow_rate, 1, delta=0.05)
                for section, keys in self.SUMMARY.items():
                    self.assertIn(section, summary)
                    for key in keys.split():
                        self.assertIn(key, summary[section])

    def test_its_studies(self):
        """With one coarse value in the last sweep of each. The method "std" has no stabilisation, and may fail."""
        studies = sorted(self.folder.glob("examples/paper/*.toml"))
        self.assertEqual(len(studies), 9)
        for study in studies:
            with self.subTest(study.stem):
                last = study.read_text().count("[[sweep]]") - 1
                coarse = 3 if study.stem == "shells" else re.findall(r"^values = \[(.*?),", study.read_text(), re.M)[-1]
                self.call([self.program, "study", study, *settings(f"study.sweep.{last}.values=[{coarse}]")],
                          env={**os.environ, "CUTFLUX_PYTHON": "false"})
                rows = csv.DictReader((self.output / f"{study.stem}.csv").read_text().splitlines())
                self.assertEqual({row["status"] for row in rows if row.get("method") != "std"}, {"ok"})


class InstallTest(InstalledTest):
    def build_project(self, recipe, source, *options):
        """Returns what its program prints."""
        (self.folder / "flow.cpp").write_text(source)
        (self.folder / "CMakeLists.txt").write_text(
            f"cmake_minimum_required(VERSION 3.21)\nproject(flow CXX)\nadd_executable(flow flow.cpp)\n{recipe}")
        self.call(["cmake", "-S", ".", "-B", "build", *options])
        self.call(["cmake", "--build", "build", "--target", "flow", "--parallel", "2"], patience=3000)
        return self.call(["build/flow"])

    def test_nothing_installed_points_into_the_checkout(self):
        prefix = self.install()
        for file in [*prefix.glob("lib*/**/*.cmake"), *prefix.glob("include/cutflux/*")]:
            self.assertNotIn(str(ROOT), file.read_text(), file)
        for binary in [prefix / "bin/cutflux", *prefix.glob("lib*/**/libcutflux.so")]:
            self.assertNotIn(str(ROOT), self.call(["ldd", binary]))

    @needs_module
    def test_the_python_module(self):
        self.check_module(sys.executable, self.install(), PYTHONPATH=str(self.install() / "lib/python3/dist-packages"))

    def test_the_tutorial(self):
        prefix = self.install()
        environment = {**os.environ, "prefix": str(prefix), "PATH": f"{prefix}/bin:{os.environ['PATH']}"}
        shown = ""
        for language, text, lead in blocks("tutorial.md")[1:]:  # the first installs
            if language == "toml":
                (self.folder / re.search(r"Save this as `(.*?)`", lead)[1]).write_text(text)
            elif language == "sh":
                shown = self.call(["bash", "-ec", text], env=environment)
            else:  # what those commands show, with fewer digits
                for line in text.splitlines():
                    self.assertRegex(shown, r"\d*\s+".join(map(re.escape, line.split())))

    def test_the_examples_of_the_interface_in_an_outside_project(self):
        well, layers, filtered = examples("api.md", "cpp")
        source = textwrap.dedent("""
            #include <cutflux/cutflux.h>
            #include <cutflux/expert.h>
            #include <cmath>
            #include <cstdio>
            using namespace cutflux;
            int main(int argc, char** argv) {
              const Session session(argc, argv);
              { %s std::printf("%%.12f\\n", produced / solution.boundary("far").area); }
              { %s std::printf("%%.12f\\n", found.effective.permeability[2]); }
              { %s std::printf("%%.12f\\n", solution.boundary("outlet").flow_rate); }
            }""") % (well, layers, filtered)
        recipe = examples("install.md", "cmake")[0].replace("REQUIRED", "REQUIRED COMPONENTS expert")
        shown = self.build_project(recipe.replace("cutflux::cutflux", "cutflux::expert"), source,
                                   f"-DCMAKE_PREFIX_PATH={self.install()}")
        for found, expected in zip(re.findall(r"^[\d.]+$", shown, re.M), [1, 1.6, 1 / 4], strict=True):
            self.assertAlmostEqual(float(found), expected, delta=1e-6)

    @on_request
    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "needs dpkg-dev")
    def test_the_debian_package(self):
        self.call(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "."])
        package, = self.folder.glob("cutflux_*.deb")
        needed = self.call(["dpkg-deb", "--field", package, "Depends"])
        for name in ("libpetsc", "libp4est", "libhdf5-openmpi", "libmuparser", "libtiff", "libpng", "openmpi-bin"):
            self.assertIn(name, needed)
        self.call(["dpkg-deb", "--extract", package, "root"])
        self.call(["root/usr/bin/cutflux", "run", "root/usr/share/cutflux/examples/grain.toml"])
        self.assertAlmostEqual(self.summary()["boundaries"]["outlet"]["flow_rate"], 0.60567, delta=1e-3)
        if (BUILD / "python").is_dir():
            self.assertIn("python3-numpy", needed)
            self.check_module(sys.executable, self.folder, PYTHONPATH="root/usr/lib/python3/dist-packages")

    @on_request
    def test_fetch_content(self):
        commit = self.call(["git", "-C", ROOT, "rev-parse", "HEAD"]).strip()
        recipe = re.sub(r"GIT_REPOSITORY .*\)", f'GIT_REPOSITORY "{ROOT.as_uri()}" GIT_TAG {commit})',
                        examples("install.md", "cmake")[1])
        shown = self.build_project(recipe, (ROOT / "drivers/first_solve.cpp").read_text())
        self.assertIn("effective permeability 0.60", shown)


@on_request
@needs_module
class PipTest(InstalledTest):
    """Each installs into a new environment that has the system's NumPy. pip fetches scikit-build-core and pybind11,
    unless the first can be imported already. The builds are not optimised, to be quick."""

    def pip(self, environment, *arguments):
        self.call([sys.executable, "-m", "venv", "--system-site-packages", environment])
        offline = ["--no-build-isolation"] if importlib.util.find_spec("scikit_build_core") else []
        options = {"SKBUILD_CMAKE_BUILD_TYPE": "None", "SKBUILD_BUILD_DIR": str(self.folder / "build")}
        self.call([f"{environment}/bin/python", "-m", "pip", *arguments, "--no-deps", *offline], patience=3000,
                  env={**os.environ, **options})

    def check_environment(self, name):
        shutil.rmtree(self.folder / "build", ignore_errors=True)
        self.check_module(self.folder / name / "bin/python", self.folder / name)
        for file in ("py.typed", "_core.pyi"):
            self.assertTrue(any(self.folder.glob(f"{name}/lib*/*/site-packages/cutflux/{file}")))

    def test_the_checkout_and_its_wheel(self):
        self.pip("direct", "install", ROOT)
        self.pip("direct", "wheel", ROOT)
        self.check_environment("direct")
        self.pip("wheeled", "install", *self.folder.glob("cutflux-*.whl"))
        self.check_environment("wheeled")

    def test_a_git_url(self):
        self.pip("cloned", "install", f"git+{ROOT.as_uri()}")
        self.check_environment("cloned")


if __name__ == "__main__":
    unittest.main()
