"""Mesh file -> checked triangles -> a part on each rank. Knows nothing of waves."""
