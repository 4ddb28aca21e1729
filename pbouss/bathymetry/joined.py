"""The depths at a mesh's nodes from a list of files. Only rank 0 reads them."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.mosaic import Mosaic, open_sources, stated_systems
from pbouss.bathymetry.screening import SPIKE_ADVICE
from pbouss.bathymetry.source import box_round
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.errors import InputError
from pbouss.fem.space import Space
from pbouss.system.collective import together
from pbouss.system.libraries import pkl5
from pbouss.system.log import log


def joined_depths(case: Case, files: Sequence[DepthData], space: Space) -> tuple[Array, str | None]:
    """Collective. Return the depths, and the mesh's reference system."""
    comm, box, plane = pkl5.Comm(space.comm), box_round(space), space.info.plane
    with together(space.comm):
        if comm.rank == 0:
            opened = open_sources(files)
            if not plane and not case.mesh.ignores_systems:
                plane = stated_systems(opened)[0]
            mosaic = Mosaic(case, opened, plane, box)
    # Rank 0 serves the others in turn, so that it never holds all of the nodes.
    if comm.rank == 0:
        depth = mosaic.at(space.points)
        for rank in range(1, comm.size):
            comm.send(mosaic.at(comm.recv(source=rank)), rank)
    else:
        comm.ssend(np.array(space.points), 0)
        depth = np.array(comm.recv(source=0))

    if count := space.count(np.isnan(depth)):
        raise InputError(
            f"model.depth: {count:,} node(s), such as "
            f"{space.place(space.argmax(np.isnan(depth))[1])}, lie where none of its files has data"
        )
    if space.count(np.isinf(depth)):
        point = np.array(space.argmax(np.isinf(depth))[1])
        with together(space.comm):
            if comm.rank == 0:
                file = mosaic.pieces[mosaic.winners(point[None])[0]].file
                raise InputError(
                    f"model.depth: {file}: near {space.place(point)} is {SPIKE_ADVICE}"
                )
    dry = space.count(depth <= 0) / space.total
    if dry > 0.5 and not (case.form.has_dry_land and dry < 1 and all(f.positive for f in files)):
        what = f"model.depth: {dry:.0%} of the mesh is dry"
        if not all(data.positive for data in files):
            raise InputError(f'{what}. Give each file its `positive`: "up" or "down"')
        log.warning(f"{what}; see each file's `positive`")
    return depth, comm.bcast(plane)
