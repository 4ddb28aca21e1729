"""From a case's [mesh] table to each rank's part of the mesh."""
