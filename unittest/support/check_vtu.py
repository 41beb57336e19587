"""Usage: check_vtu.py FILE ELEMENTS SAMPLED_SITES SITE_VOLUME. Reads a mesh back with meshio."""

import sys

import meshio
import numpy

mesh = meshio.read(sys.argv[1])
elements, sampled, site_volume = map(float, sys.argv[2:])
tets = numpy.concatenate([block.data for block in mesh.cells if block.type == "tetra"])
corners = mesh.points[tets]
volumes = numpy.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
weights = sum(values.sum() for values in mesh.cell_data["sample_weight"])
assert len(tets) == elements
assert volumes.min() > 0.1 * site_volume
assert abs(weights / sampled - 1) < 1e-8
assert abs(volumes.sum() / site_volume / sampled - 1) < 0.1
assert numpy.allclose(mesh.point_data["temperature"], 300)
assert numpy.allclose(mesh.point_data["displacement"], 0)
