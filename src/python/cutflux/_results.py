"""Results that are plain data: they hold nothing of the solver, and can be pickled."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Upscaled:
    """The effective properties of a box. Arrays run over the axes x, y and z; what was not found is NaN.

    Attributes:
        permeability: in the unit of the given ones. That of a pore space is the share that is left of the pores' own,
            or one over the formation factor. It is not a Stokes permeability.
        tortuosity: the porosity over that share. It is NaN where permeabilities vary, or no path goes through.
        porosity: the share of the box that the domain fills.
        connected_porosity: the share that has a path through the box.
        relative_error: the estimate for the permeability of the worst axis; NaN if none was solved.
        tensor: the whole permeability, by rows. It is None unless the box is periodic, and so are the next two.
        principal_values: those of the tensor, the largest first.
        principal_axes: a unit vector for each of those.
        summary: all figures, as in summary.json.
    """

    permeability: Reals
    tortuosity: Reals
    porosity: float
    connected_porosity: Reals
    relative_error: float
    tensor: Reals | None
    principal_values: Reals | None = field(repr=False)
    principal_axes: Reals | None = field(repr=False)
    summary: dict[str, Any] = field(repr=False)


def upscaled_from(summary: dict[str, Any]) -> Upscaled:
    effective = summary["effective"]
    arrays: dict[str, Any] = {
        name: np.array(effective[name], dtype=float) if name in effective else None
        for name in ("permeability", "tortuosity", "connected_porosity",
                     "tensor", "principal_values", "principal_axes")}
    error = summary.get("estimate", {}).get("relative_error")
    return Upscaled(porosity=effective["porosity"], relative_error=np.nan if error is None else error, summary=summary,
                    **arrays)


@dataclass(frozen=True, eq=False)
class Values:
    """A solution at some points. Each array has the shape of their list, and holds NaN outside the domain.

    Attributes:
        velocity: the Darcy flux. It has one more index, for the axes x, y and, in three dimensions, z.
        pressure: as the element has it: constant in each cell for RT0.
        postprocessed_pressure: of one degree more, and more accurate.
        divergence: of the flux.
        region: the index of the point's [[region]]; -1 outside the domain.
        time_from_inflow: None unless transport.time_of_flight is set, as is the next.
        time_to_outflow: the time that the fluid here has yet to stay.
        concentration: of the tracer at its end; None without one.
    """

    velocity: Reals
    pressure: Reals
    postprocessed_pressure: Reals
    divergence: Reals
    region: NDArray[np.intc]
    time_from_inflow: Reals | None = None
    time_to_outflow: Reals | None = None
    concentration: Reals | None = None

    @property
    def inside(self) -> NDArray[np.bool_]:
        """Which points are in the domain."""
        return self.region >= 0


@dataclass(frozen=True, eq=False)
class Fields:
    """One rank's part of what solution.h5 would hold: the cells, cut to the domain, and the fields on them.

    Attributes:
        points: three coordinates for each, in two dimensions too.
        corner_counts: by cell: 3 or 4 for a triangle or quadrilateral, 4 or 8 for a tetrahedron or hexahedron.
        corners: those of all cells in turn, in VTK's order, as indices of points.
        point_data: by name, a value for each point.
        cell_data: by name, a value or a vector for each cell.
    """

    points: Reals
    corner_counts: NDArray[np.uint8]
    corners: NDArray[np.int32]
    point_data: dict[str, Reals]
    cell_data: dict[str, Reals]


@dataclass(frozen=True, eq=False)
class Breakthrough:
    """What a tracer's table holds.

    Attributes:
        times: 0, and the end of each step.
        concentrations: by the name of each boundary or well with outflow, the mean of what leaves at those times.
    """

    times: Reals
    concentrations: dict[str, Reals]
