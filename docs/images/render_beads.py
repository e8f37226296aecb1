#!/usr/bin/env python3
"""Draws beads.png from the output of examples/beads.toml. Needs VTK, h5py and a display, which xvfb-run can give."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

# These have no type stubs.
h5py, numpy, vtk, support = map(import_module, ("h5py", "numpy", "vtk", "vtk.util.numpy_support"))

CELL_TYPES = {6: (vtk.VTK_TETRA, 4), 9: (vtk.VTK_HEXAHEDRON, 8)}
COLOURS = [(0.27, 0.0, 0.33), (0.23, 0.32, 0.55), (0.13, 0.57, 0.55), (0.37, 0.79, 0.38), (0.99, 0.91, 0.14)]


def read_grid(file: Path) -> Any:
    grid = vtk.vtkUnstructuredGrid()
    with h5py.File(file) as data:
        points = vtk.vtkPoints()
        points.SetData(support.numpy_to_vtk(1000 * data["mesh/points"][:], deep=True))
        grid.SetPoints(points)
        cells, at = data["mesh/cells"][:].tolist(), 0
        while at < len(cells):
            kind, corners = CELL_TYPES[cells[at]]
            grid.InsertNextCell(kind, corners, cells[at + 1:at + 1 + corners])
            at += 1 + corners
        speed = 1e3 * numpy.linalg.norm(data["cell_fields/velocity"][:], axis=1)
        grid.GetCellData().SetScalars(support.numpy_to_vtk(speed, deep=True))
    return grid


def main() -> None:
    plane = vtk.vtkPlane()
    plane.SetOrigin(0, 0.01, 0)
    plane.SetNormal(0, 1, 0)
    half = vtk.vtkTableBasedClipDataSet()
    half.SetInputData(read_grid(Path(sys.argv[1]) / "solution.h5"))
    half.SetClipFunction(plane)

    colours = vtk.vtkColorTransferFunction()
    for step, colour in enumerate(COLOURS):
        colours.AddRGBPoint(0.1 * step, *colour)
    mapper = vtk.vtkDataSetMapper()
    mapper.SetInputConnection(half.GetOutputPort())
    mapper.SetLookupTable(colours)
    actor = vtk.vtkActor()
    actor.SetMapper(mapper)
    actor.GetProperty().SetAmbient(0.25)

    renderer = vtk.vtkRenderer()
    renderer.AddActor(actor)
    renderer.SetBackground(1, 1, 1)
    camera = renderer.GetActiveCamera()
    camera.SetFocalPoint(19, 2, -0.5)
    camera.SetPosition(-6, -47, 17)
    camera.SetViewUp(0, 0, 1)
    renderer.ResetCameraClippingRange()
    window = vtk.vtkRenderWindow()
    window.AddRenderer(renderer)
    window.SetSize(800, 440)
    window.Render()

    picture = vtk.vtkWindowToImageFilter()
    picture.SetInput(window)
    writer = vtk.vtkPNGWriter()
    writer.SetInputConnection(picture.GetOutputPort())
    writer.SetFileName(str(Path(__file__).with_name("beads.png")))
    writer.Write()


if __name__ == "__main__":
    main()
