"""A solved case, and what can be asked of it."""

from __future__ import annotations

import json
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _plot
from ._case import as_array, path_of
from ._errors import InputError
from ._ranks import together, warn
from ._results import Breakthrough, Fields, Reals, Values

# Points go to the library in batches, which bounds the memory that their messages take.
_BATCH = 1 << 17


class Solution:
    """What `run` returns. It holds the mesh and the system, so let go of it when it has served.

    All ranks call each method together. The attributes are the same on all.

    Attributes:
        summary: all figures, as in summary.json.
        lower: the lower corner of the box.
        upper: its upper corner.
        cells: the number of cells along x, y and z, before any refinement.
        breakthrough: the curves of the tracer; None without one.
    """

    def __init__(self, team: _core.Team, result: _core.Result) -> None:
        """For `run` to call."""
        self._team = team
        self._result = result
        self.summary: dict[str, Any] = json.loads(result.summary())
        lower, upper, cells = result.grid()
        self.lower: Reals = np.array(lower)
        self.upper: Reals = np.array(upper)
        self.cells: tuple[int, ...] = tuple(cells)
        times, outlets, curves = result.breakthrough()
        self.breakthrough: Breakthrough | None = None
        if times:
            self.breakthrough = Breakthrough(np.array(times), dict(zip(outlets, map(np.array, curves))))
        self._absent = result.absent_values()

    def __repr__(self) -> str:
        rates = ", ".join(f"{name}: {figures['flow_rate']:.6g}" for name, figures in self.summary["boundaries"].items())
        return f"<cutflux.Solution of {self.summary['unknowns']} unknowns; outflow by {rates or 'no boundary'}>"

    def __reduce__(self) -> str:
        raise TypeError("A Solution cannot be pickled or copied. Keep its summary, or what at() or fields() return.")

    def at(self, points: ArrayLike) -> Values:
        """The solution at points, whose last index runs over x, y and, in three dimensions, z.

        Each rank may give its own, anywhere in the box, or an empty list. A point on a face gets the values of one
        of its cells, the same on any number of ranks.
        """
        dimension = len(self.cells)
        with together(self._team):
            given = as_array(points, "points")
            if given.shape == (0,):
                given = given.reshape(0, dimension)
            if given.shape[-1:] != (dimension,):
                raise InputError(f"points: expected {dimension} coordinates along the last index but found the shape "
                                 f"{given.shape}. Use numpy.stack with axis=-1.")
            if not np.isfinite(given).all():
                raise InputError("points: some coordinates are not finite. Leave those points out.")
            flat = given.reshape(-1, dimension)
        batches: list[dict[str, NDArray[Any]]] = []
        while not batches or self._team.any(len(batches) * _BATCH < len(flat)):
            part = flat[len(batches) * _BATCH:][:_BATCH]
            rows = np.zeros((len(part), 3))
            rows[:, :dimension] = part
            batch = self._result.sample(rows)
            batch["velocity"] = batch["velocity"][:, :dimension]
            batches.append({name: column for name, column in batch.items() if name not in self._absent})
        columns = {name: np.concatenate([batch.pop(name) for batch in batches]) for name in list(batches[0])}
        return Values(**{name: column.reshape(given.shape[:-1] + column.shape[1:]) for name, column in columns.items()})

    def on_grid(self) -> Values:
        """The solution at the centres of the cells before any refinement, indexed [z, y, x] or [y, x] as an image is.

        Every rank gets all of it. On many ranks, prefer `fields` or `write`, which gather nothing.
        """
        centres = [low + (np.arange(n) + 0.5) * (high - low) / n
                   for low, high, n in zip(self.lower, self.upper, self.cells)]
        return self.at(np.stack(np.meshgrid(*centres[::-1], indexing="ij", copy=False)[::-1], axis=-1))

    def fields(self) -> Fields:
        """This rank's cells, cut to the domain, with all fields that `write` would write."""
        return Fields(**self._result.fields())

    def write(self, folder: str | os.PathLike[str] = "output") -> None:
        """Writes what the program would: summary.json, solution.xdmf for ParaView, and the case's tables.

        The folder is created if need be. Earlier results in it are moved to its folder "previous".
        """
        with together(self._team):
            path = path_of(folder, "folder")
        with together(self._team):
            for message in self._result.write(path):
                warn(self._team, message)

    def plot(self, field: str = "pressure", *, normal: str = "z", at: float | None = None, ax: Any = None,
             streamlines: bool | None = None, pixels: int = 400, **style: Any) -> Any:
        """Draws a slice with matplotlib, and returns its Axes. Ranks other than the first draw nothing, and get None.

        Args:
            field: "speed", "velocity_x", "velocity_y", "velocity_z", or the name of any other attribute of Values.
                "pressure" is the post-processed one.
            normal: in three dimensions, the axis across which the slice lies: "x", "y" or "z".
            at: its coordinate along that axis. By default it goes through the middle cells.
            ax: the Axes to draw into; by default those of a new figure.
            streamlines: whether to draw those of the flux within the slice. By default only two dimensions get them.
            pixels: about how many lie along the longer side.
            style: for imshow, such as cmap, norm, vmin and vmax.
        """
        with together(self._team):
            plane = _plot.Slice(self.lower, self.upper, self.cells, normal, at, pixels)
            _plot.check_field(field, len(self.cells), self._absent)
        values = self.at(plane.points() if self._team.rank == 0 else [])
        with together(self._team):
            if self._team.rank > 0:
                return None
            return plane.draw(values, field, ax, len(self.cells) == 2 if streamlines is None else streamlines, style)
