"""The installed package, used away from the checkout. CUTFLUX_BUILD names the build folder to install from.

With CUTFLUX_TEST_PACKAGES set it also tries the .deb, and FetchContent, which compiles the last commit once more.
"""

import os
import re
import shutil
import textwrap
import unittest
from pathlib import Path

from manual import blocks, examples
from support import ROOT, ProgramTest

BUILD = Path(os.environ.get("CUTFLUX_BUILD", ROOT / "build"))
on_request = unittest.skipUnless("CUTFLUX_TEST_PACKAGES" in os.environ, "see jobscripts/local.sh test --packages")


class InstallTest(ProgramTest):
    def install(self):
        """Returns the prefix, which has been moved since."""
        self.call(["cmake", "--install", BUILD, "--prefix", self.folder / "first"])
        return (self.folder / "first").rename(self.folder / "moved here")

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
        well, filtered = examples("api.md", "cpp")
        source = textwrap.dedent("""
            #include <cutflux/cutflux.h>
            #include <cutflux/expert.h>
            #include <cmath>
            #include <cstdio>
            using namespace cutflux;
            int main(int argc, char** argv) {
              const Session session(argc, argv);
              { %s std::printf("%%.12f\\n", produced / solution.boundary("far").area); }
              { %s std::printf("%%.12f\\n", solution.boundary("outlet").flow_rate); }
            }""") % (well, filtered)
        recipe = examples("install.md", "cmake")[0].replace("REQUIRED", "REQUIRED COMPONENTS expert")
        shown = self.build_project(recipe.replace("cutflux::cutflux", "cutflux::expert"), source,
                                   f"-DCMAKE_PREFIX_PATH={self.install()}")
        for found, expected in zip(re.findall(r"^[\d.]+$", shown, re.M), [1, 1 / 4], strict=True):
            self.assertAlmostEqual(float(found), expected, delta=1e-6)

    @on_request
    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "needs dpkg-dev")
    def test_the_debian_package(self):
        self.call(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "."])
        package, = self.folder.glob("cutflux_*.deb")
        needed = self.call(["dpkg-deb", "--field", package, "Depends"])
        for name in ("libpetsc", "libp4est", "libhdf5-openmpi", "libmuparser", "libtiff", "openmpi-bin"):
            self.assertIn(name, needed)
        self.call(["dpkg-deb", "--extract", package, "root"])
        self.call(["root/usr/bin/cutflux", "run", "root/usr/share/cutflux/examples/grain.toml"])
        self.assertAlmostEqual(self.summary()["boundaries"]["outlet"]["flow_rate"], 0.60567, delta=1e-3)

    @on_request
    def test_fetch_content(self):
        commit = self.call(["git", "-C", ROOT, "rev-parse", "HEAD"]).strip()
        recipe = re.sub(r"GIT_REPOSITORY .*\)", f'GIT_REPOSITORY "{ROOT.as_uri()}" GIT_TAG {commit})',
                        examples("install.md", "cmake")[1])
        shown = self.build_project(recipe, (ROOT / "drivers/first_solve.cpp").read_text())
        self.assertIn("effective permeability 0.60", shown)


if __name__ == "__main__":
    unittest.main()
