"""Runs the command that is given, which writes samples on 3 ranks, and reads them with meshio."""

import subprocess
import sys
import tempfile

try:
    import h5py
    import meshio
    import numpy
except ImportError as error:
    print(f"SKIPPED: {error}")
    sys.exit(77)

BLOCKS = {
    "plain/2": [("quad", 3)],
    "plain/3": [("hexahedron", 3)],
    "mixed/2": [("quad", 1), ("triangle", 4)],
    "mixed/3": [("hexahedron", 1), ("tetra", 10)],
}

with tempfile.TemporaryDirectory() as folder:
    subprocess.run(sys.argv[1:], cwd=folder, check=True)
    for sample, blocks in BLOCKS.items():
        mesh = meshio.read(f"{folder}/{sample}/solution.xdmf")
        assert [(block.type, len(block.data)) for block in mesh.cells] == blocks
        assert numpy.array_equal(mesh.point_data["position"], mesh.points)
        for block, ranks in zip(mesh.cells, mesh.cell_data['rank <&"é']):
            assert numpy.array_equal(numpy.floor(3 * mesh.points[block.data, 0].mean(axis=1)), ranks)
        with h5py.File(f"{folder}/{sample}/solution.h5") as file:
            assert dict(file.attrs) == {"format_version": 1, "dimension": int(sample[-1])}
