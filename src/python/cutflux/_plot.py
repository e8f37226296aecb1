"""Draws a slice of a solution. matplotlib is imported only then."""

from __future__ import annotations

import dataclasses
import importlib
from typing import Any

import numpy as np

from ._errors import InputError
from ._results import Reals, Values

_AXES = ("x", "y", "z")


def check_field(name: str, dimension: int, absent: list[str]) -> None:
    """Refuses a field that the solution does not have."""
    names = [field.name for field in dataclasses.fields(Values) if field.name not in ("velocity", *absent)]
    names += ["speed"] + [f"velocity_{axis}" for axis in _AXES[:dimension]]
    if name not in names:
        raise InputError(f"field: this solution has no {name!r}. Choose from {', '.join(names)}.")


def _scalar_field(values: Values, name: str) -> Reals:
    if name == "speed":
        found = np.linalg.norm(values.velocity, axis=-1)
    elif name.startswith("velocity_"):
        found = values.velocity[..., _AXES.index(name[-1])]
    else:
        found = getattr(values, "postprocessed_pressure" if name == "pressure" else name)
    return np.where(values.inside, found, np.nan)


class Slice:
    """A lattice of pixels across the box."""

    def __init__(self, lower: Reals, upper: Reals, cells: tuple[int, ...], normal: str, at: float | None,
                 pixels: int) -> None:
        if normal not in _AXES or (len(cells) == 2 and (normal != "z" or at is not None)):
            raise InputError('normal: give "x", "y" or "z"; in two dimensions, give neither that nor at.')
        if not pixels >= 2:
            raise InputError(f"pixels: {pixels} is too few. Give 2 or more.")
        self.lower, self.upper = lower, upper
        self.normal = _AXES.index(normal)
        self.axes = [axis for axis in range(len(cells)) if axis != self.normal]
        lengths = upper - lower
        self.position = 0.0
        if len(cells) == 3:
            low, high, count = lower[self.normal], upper[self.normal], cells[self.normal]
            self.position = low + (count // 2 + 0.5) * (high - low) / count if at is None else at
            if not low <= self.position <= high:
                raise InputError(f"at: {at} is outside the box, which runs from {low:g} to {high:g} along {normal}.")
        # A true picture of a box that is far longer than high would show nothing.
        self.is_flat = bool(lengths[self.axes].max() > 10 * lengths[self.axes].min())
        self.centres = []
        for axis in self.axes:
            wanted = max(pixels * (0.5 if self.is_flat else lengths[axis] / lengths[self.axes].max()), 2)
            # Where cells are larger than pixels, each gets a whole number, so that their edges are sharp.
            count = cells[axis] * int(np.ceil(wanted / cells[axis])) if cells[axis] < 2 * wanted else int(wanted)
            self.centres.append(lower[axis] + (np.arange(count) + 0.5) * lengths[axis] / count)

    def points(self) -> Reals:
        """By row and column."""
        points = np.full((len(self.centres[1]), len(self.centres[0]), len(self.lower)), self.position)
        points[..., self.axes] = np.stack(np.meshgrid(*self.centres), axis=-1)
        return points

    def draw(self, values: Values, name: str, ax: Any, streamlines: bool, style: dict[str, Any]) -> Any:
        """`values` are those at the points. Solid is grey."""
        if ax is None:
            ax = importlib.import_module("matplotlib.pyplot").subplots(constrained_layout=True)[1]
        across, up = self.axes
        extent = (self.lower[across], self.upper[across], self.lower[up], self.upper[up])
        defaults = {"origin": "lower", "extent": extent, "interpolation": "nearest",
                    "aspect": "auto" if self.is_flat else "equal"}
        image = ax.imshow(_scalar_field(values, name), **{**defaults, **style})
        ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=name.replace("_", " "))
        flux = np.ma.masked_invalid(values.velocity[..., self.axes])  # type: ignore[no-untyped-call]
        if streamlines and flux.any():
            ax.streamplot(*self.centres, flux[..., 0], flux[..., 1], color="white", linewidth=0.5, arrowsize=0.6)
        ax.set(facecolor="0.8", xlabel=_AXES[across], ylabel=_AXES[up], xlim=extent[:2], ylim=extent[2:])
        if len(self.lower) == 3:
            ax.set_title(f"{_AXES[self.normal]} = {self.position:g}")
        return ax
