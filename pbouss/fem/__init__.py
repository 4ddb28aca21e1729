"""Continuous Lagrange elements on a distributed triangle mesh. Knows nothing of waves."""
