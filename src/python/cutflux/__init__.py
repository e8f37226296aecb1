"""Darcy flow in images, shapes and STL parts, with no meshing and a flux whose divergence is exact.

    result = cutflux.upscale(image == 0, spacing=2e-6)    # an array that is indexed [z, y, x]
    result.permeability, result.tortuosity, result.porosity

    solution = cutflux.run("case.toml", set={"mesh.cells": 64})
    solution.summary, solution.at(points).velocity

A case is a file, or a dict with the same keys; the manual's case-file.md lists them. Under mpirun all ranks make
each call together.
"""

from . import _core
from ._commands import run, upscale
from ._errors import CutfluxWarning, Error, InputError, NotConvergedError, StoppedError
from ._results import Breakthrough, Fields, Upscaled, Values
from ._solution import Solution

__all__ = ["Breakthrough", "CutfluxWarning", "Error", "Fields", "InputError", "NotConvergedError", "Solution",
           "StoppedError", "Upscaled", "Values", "run", "upscale"]
__version__: str = _core.version()

for _name in __all__:  # so that tracebacks and pickles name what users import
    globals()[_name].__module__ = __name__
