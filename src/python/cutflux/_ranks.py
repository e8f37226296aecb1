"""What keeps the ranks of a call in step. On a single rank none of it shows."""

from __future__ import annotations

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import Any

from . import _core
from ._errors import CutfluxWarning, Error, InputError


def team_of(comm: Any) -> _core.Team:
    """The ranks of a communicator from mpi4py or, for None, all that were launched."""
    if comm is None:
        return _core.Team.of(None)
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Comm):
        raise InputError(f"comm: expected a communicator from mpi4py but found {type(comm).__name__}.")
    if not mpi.Is_finalized() and (comm == mpi.COMM_NULL or comm.Is_inter()):
        raise InputError("comm: this is COMM_NULL, or joins two groups. Call cutflux only on the members of one.")
    return _core.Team.of(-1 if mpi.Is_finalized() else comm.py2f())


@contextlib.contextmanager
def together(team: _core.Team) -> Iterator[None]:
    """If the block raises on one rank, it raises on all, so that none goes on to wait for that one."""
    try:
        yield
    except BaseException:
        with contextlib.suppress(Error):
            team.any(True)
        raise
    if team.any(False):
        raise Error("Another rank has raised an exception in this call. Its message gives the cause.")


def warn(team: _core.Team, message: str) -> None:
    """Warns on each rank, so that filters act alike on all, but lets only the first print."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("cutflux."):
        level, frame = level + 1, frame.f_back
    with contextlib.redirect_stderr(io.StringIO()) if team.rank > 0 else contextlib.nullcontext():
        warnings.warn(message, CutfluxWarning, stacklevel=level)
