"""The program's commands run and upscale."""

from __future__ import annotations

import functools
import json
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, Union

from numpy.typing import ArrayLike

from . import _core
from ._case import case_from, case_of_array, is_case, path_of, plain_table
from ._errors import Error, InputError
from ._ranks import team_of, together, warn
from ._results import Upscaled, upscaled_from
from ._solution import Solution

Path = Union[str, "os.PathLike[str]"]
Keys = Mapping[str, Any]
Lines = Callable[[str], object]
Result = TypeVar("Result")


def _options(output: Path | None, restart: bool, walltime: float | None, memory: float | None) -> _core.Options:
    for name, unit, value in (("walltime", "seconds", walltime), ("memory", "bytes", memory)):
        if value is not None and not isinstance(value, numbers.Real):
            raise InputError(f"{name}: expected a number of {unit} but found {value!r:.60}.")
    return _core.Options(b"" if output is None else path_of(output, "output"), bool(restart), walltime, memory)


def _change(case: _core.Case, keys: Keys | None) -> None:
    if keys is not None and not isinstance(keys, Mapping):
        raise InputError(f'set: expected a dict, like {{"mesh.cells": 64}}, but found {type(keys).__name__}.')
    case.set(plain_table(keys or {}))


def _listeners(team: _core.Team, progress: bool | Lines) -> tuple[Lines | None, Lines]:
    show = progress if callable(progress) else functools.partial(print, flush=True) if progress else None
    return show if team.rank == 0 else None, functools.partial(warn, team)


def _unless_short(result: Result, shortfall: Error | None) -> Result:
    if shortfall is None:
        return result
    shortfall.result = result
    try:
        raise shortfall
    finally:
        del shortfall  # or the traceback and this frame would keep each other, and the result, alive


def run(case: Path | Keys, set: Keys | None = None, *, progress: bool | Lines = False, comm: Any = None,
        memory: float | None = None, output: Path | None = None, restart: bool = False,
        walltime: float | None = None) -> Solution:
    """Solves a case.

    Args:
        case: a case file, or a dict of the same keys. An array may stand wherever the key "file" names a file. It is
            not copied, and must not change during the call.
        set: keys to change, as in {"mesh.cells": 64, "boundary.inlet.pressure": 2}.
        progress: True prints what the program would, as it goes. A function is given those lines instead. Either
            happens on the first rank alone.
        comm: a communicator from mpi4py, whose ranks solve together; by default all that were launched.
        memory: the bytes that each rank may use, or math.inf; by default what is found free.
        output: a folder for the program's results and checkpoints. With none, nothing is written.
        restart: go on from the checkpoint in `output`, if there is one.
        walltime: stop at a checkpoint in `output` within so many seconds.

    Raises:
        InputError: the case is wrong, or too large for the memory.
        NotConvergedError: the solver did not converge, or [adapt] missed its tolerance.
        Error: any other failure.
        KeyboardInterrupt: on Ctrl-C, after the present iteration or phase. With an `output` there is a checkpoint.
    """
    team = team_of(comm)
    with together(team):
        stated = case_from(case)
        _change(stated, set)
        options = _options(output, restart, walltime, memory)
    with together(team):
        result = team.run(stated, options, *_listeners(team, progress))
    return _unless_short(Solution(team, result), result.shortfall())


def upscale(case: ArrayLike | Path | Keys, spacing: float | Sequence[float] | None = None,
            periodic: bool | str | Sequence[bool] | Sequence[str] | None = None,
            axes: str | Sequence[str] | None = None, set: Keys | None = None, *, progress: bool | Lines = False,
            comm: Any = None, memory: float | None = None, output: Path | None = None, restart: bool = False,
            walltime: float | None = None) -> Upscaled:
    """Finds the effective permeability, porosity and tortuosity of a box.

    Args:
        case: an array that is indexed [z, y, x] or [y, x], and gets a cell for each voxel. Booleans are true in the
            pores. Floats are permeabilities, in any unit, with 0 for solid; a fourth index may give one for each of
            x, y and z. Or a case, as for `run`, whose boundary conditions are ignored.
        spacing: the size of an array's voxels: one number, or one for each of x, y and z, in that order. It is 1 by
            default.
        periodic: whether the medium repeats: True, or the axes along which it does, as in "xy". By default an array
            does not, and a case has its own mesh.periodic.
        axes: those to solve along, as in "xz"; by default all.
        set: keys to change, as in {"mesh.cells": 64, "boundary.inlet.pressure": 2}.
        progress: True prints what the program would, as it goes. A function is given those lines instead. Either
            happens on the first rank alone.
        comm: a communicator from mpi4py, whose ranks solve together; by default all that were launched.
        memory: the bytes that each rank may use, or math.inf; by default what is found free.
        output: a folder for the program's results and checkpoints. With none, nothing is written.
        restart: go on from the checkpoint in `output`, if there is one.
        walltime: stop at a checkpoint in `output` within so many seconds.

    Raises:
        InputError: the case is wrong, or too large for the memory.
        NotConvergedError: the solver did not converge, or [adapt] missed its tolerance.
        Error: any other failure.
        KeyboardInterrupt: on Ctrl-C, after the present iteration or phase. With an `output` there is a checkpoint.
    """
    team = team_of(comm)
    with together(team):
        if not is_case(case):
            stated = case_of_array(case, 1 if spacing is None else spacing, functools.partial(warn, team))
        elif spacing is None:
            stated = case_from(case)
        else:
            raise InputError("spacing: this is only for an array, since a case has its own mesh. Leave it out.")
        if periodic is not None:
            _change(stated, {"mesh.periodic": list(periodic) if isinstance(periodic, str) else periodic})
        _change(stated, set)
        if axes is not None and not (isinstance(axes, Sequence) and axes and all(isinstance(a, str) for a in axes)):
            raise InputError(f'axes: expected letters, as in "xz", but found {axes!r:.60}.')
        options = _options(output, restart, walltime, memory)
    with together(team):
        summary, shortfall = team.upscale(stated, "".join(axes or ""), options, *_listeners(team, progress))
    return _unless_short(upscaled_from(json.loads(summary)), shortfall)
