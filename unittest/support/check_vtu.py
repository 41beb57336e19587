"""Usage: check_vtu.py FILE ELEMENTS SAMPLED_SITES VOLUME STRESS_XX STRESS_XZ STRAIN_XZ

Reads the mesh of a uniformly strained crystal back with meshio.
"""

import sys

import meshio
import numpy

mesh = meshio.read(sys.argv[1])
elements, sampled, volume, stress_xx, stress_xz, strain_xz = map(float, sys.argv[2:])


def corners_of(kind):
    return mesh.points[numpy.concatenate([block.data for block in mesh.cells if block.type == kind])]


def solid_values(name):
    return numpy.concatenate(
        [values for block, values in zip(mesh.cells, mesh.cell_data[name]) if block.type != "vertex"])


tets, cubes = corners_of("tetra"), corners_of("hexahedron")
volumes = numpy.concatenate([numpy.linalg.det(tets[:, 1:] - tets[:, :1]) / 6,
                             numpy.linalg.det(cubes[:, [1, 3, 4]] - cubes[:, :1])])
assert len(tets) == elements
assert volumes.min() > 1
assert abs(volumes.sum() / volume - 1) < 1e-8
assert abs(solid_values("sample_weight").sum() / sampled - 1) < 1e-8
assert numpy.allclose(solid_values("strain_tensor")[:, 5], strain_xz)
assert numpy.allclose(solid_values("strain_tensor")[:, 3:5], 0, atol=1e-7)
assert numpy.allclose(solid_values("stress")[:, [0, 5]], [stress_xx, stress_xz], rtol=0.02)
for name, temperature in [("temperature", 300), ("c_p[2]", 300), ("v_twice", 600)]:
    assert numpy.allclose(mesh.point_data[name], temperature)
assert numpy.allclose(mesh.point_data["c_p[1]"], mesh.point_data["sigma"])
assert numpy.allclose(mesh.point_data["displacement"][:, 1:], 0, atol=1e-6)
assert mesh.point_data["c_e"].max() < -1
assert set(mesh.point_data["resolved"].ravel()) == {0, 1}
