"""Everything that a model is given: its space, bed, boundaries, wave makers and solvers."""

from dataclasses import dataclass

from pbouss.arrays import Array
from pbouss.bathymetry import Bathymetry
from pbouss.bathymetry.surface import with_surface_read
from pbouss.case import Case
from pbouss.case.depth import depth_files
from pbouss.earthquakes import Uplift, earthquake_uplift
from pbouss.errors import InputError
from pbouss.fem.space import Space
from pbouss.forcing.forcing import Forcing
from pbouss.forcing.linear_waves import LinearWaves
from pbouss.models.boundaries import Boundaries
from pbouss.models.sea import find_sea
from pbouss.reading.reference_systems import is_sphere, map_scale
from pbouss.solvers import Solvers
from pbouss.system.log import log
from pbouss.system.profiling import Timings


@dataclass(frozen=True)
class Setting:
    case: Case
    space: Space
    boundaries: Boundaries
    timings: Timings
    waves: LinearWaves
    depth: Array
    """The still-water depth at each node. It is negative on land."""
    crs: str | None
    """The coordinate reference system of the mesh, if that is known."""
    map_scale: Array
    """A length in the mesh's plane over the true length, at each node."""
    forcing: Forcing
    solvers: Solvers
    uplift: Uplift | None
    """The rise of the bed in the case's earthquake, if it has one."""


def build_setting(
    case: Case,
    space: Space,
    bed: Bathymetry,
    boundaries: Boundaries,
    timings: Timings,
    waves: LinearWaves,
) -> Setting:
    """Set up the forcing and the solvers. This is collective."""
    depth, crs = bed
    if is_sphere(crs) and not case.form.has_sphere:
        raise InputError(
            f"mesh: it lies on the sphere, which the {case.form.name} form cannot take"
        )
    scale = map_scale(crs, space.points)
    reminder = _reminder_of_gravity(case, space.max(depth))
    is_sea = find_sea(case, space, boundaries, depth)
    try:
        forcing = Forcing(case, space, waves, depth, is_sea, boundaries.conditions, crs)
    except InputError as error:
        raise InputError(f"{error}. Note that {reminder}" if reminder else error) from None
    if reminder:
        log.warning(reminder)
    case = with_surface_read(case, space, crs, is_sea)
    solvers = Solvers(space, case.solver, timings)
    uplift = earthquake_uplift(case, space, depth, crs)
    return Setting(
        case, space, boundaries, timings, waves, depth, crs, scale, forcing, solvers, uplift
    )


def _reminder_of_gravity(case: Case, deepest: float) -> str | None:
    """A warning for a case that leaves gravity out, but looks as if it were in metres."""
    if "gravity" in case.model.model_fields_set:
        return None
    is_on_a_map = case.mesh.chart or case.mesh.plane or case.mesh.projected_to
    has_depth_file = any(data.file for data in depth_files(case.model.depth))
    has_unit_depth = 0.9 < deepest < 2.5
    if is_on_a_map or has_depth_file or (case.wavemaker and not has_unit_depth):
        return "model.gravity is left out, so it is 1; for metres and seconds, it is 9.81"
    return None
