"""Generate a mesh from a case's bathymetry and drawing, and log what was changed in them."""

from collections.abc import Sequence

import numpy as np
import shapely

from pbouss.arrays import Array, cross
from pbouss.bathymetry.mosaic import Mosaic, open_sources, stated_systems
from pbouss.bathymetry.source import open_source, system_of
from pbouss.case import Case
from pbouss.case.depth import DepthData, depth_files
from pbouss.errors import InputError, blame
from pbouss.meshing.chart import shapes
from pbouss.meshing.chart.crests import Crests
from pbouss.meshing.chart.depths import fit_depths
from pbouss.meshing.chart.drawing import Drawing
from pbouss.meshing.chart.joined_seabed import JoinedSeabed
from pbouss.meshing.chart.names import doubt_unused, edge_names
from pbouss.meshing.chart.narrows import Crossings
from pbouss.meshing.chart.outline import doubt_inside_out, sea_side
from pbouss.meshing.chart.places import near, one_chart
from pbouss.meshing.chart.regions import Smallest, on_the_mesh
from pbouss.meshing.chart.seabed import Seabed, single_seabed
from pbouss.meshing.chart.shapes import Shape, inside_point
from pbouss.meshing.chart.shore import Loop, simplified
from pbouss.meshing.chart.sizes import Sizes, Waves, default_smallest
from pbouss.meshing.chart.tidying import Tidied, open_water, tidied
from pbouss.meshing.chart.triangles import smallest_angles, triangulated
from pbouss.meshing.readers.gmsh_worker import BYTES_A_CELL
from pbouss.partition.mesh import RawMesh
from pbouss.reading.reference_systems import could_be_degrees
from pbouss.system import memory
from pbouss.system.log import log

AREA_ERROR = 0.01  # the largest relative change in the water's area that is accepted
CELLS_ACROSS = 3  # the number of cells across a narrow channel
# A gap narrower than this many mesh cells, or than one more than this many cells of the depth data,
# may be an artefact of the data.
NARROW = 2.0
LOW_BANK = 0.03  # land lower than this fraction of an edge's length may be lost without a warning
MOST_LISTED = 4  # the most places that one message lists


@one_chart()
def mesh_chart(case: Case) -> RawMesh:
    chart = case.mesh.chart
    assert chart
    files = depth_files(case.model.depth)
    drawing, seabed = _joined_inputs(case, files) if len(files) > 1 else _inputs(case)
    with blame("mesh.chart"):
        water = _water(drawing, seabed, chart.shore, files)
        floor = max(chart.shore, case.model.minimum_depth or -np.inf)
        waves = Waves.of(case, water, seabed, floor, drawing.plane)
        coast = _Coast.that_keeps_area(water, drawing, seabed, waves, chart.smallest)
        crests = Crests(drawing.crests, coast.polygon, coast.sizes)
        mesh = triangulated(coast.loops, coast.sizes, crests)
        fit = fit_depths(mesh, seabed, floor, eases_slopes=not case.form.has_dry_land)
        crests.raise_bed(mesh, files[-1].level if files else 0.0)
        mesh.projection, mesh.crs = drawing.projection, drawing.crs
        mesh.reflections = {
            n: r for n, r in drawing.reflections.items() if n in mesh.names.values()
        }
        mesh.crests = [np.array(line.coords).tolist() for line in crests.lines]
        mesh.gaps = [point.tolist() for point, _ in (*coast.gaps, *crests.gaps)]
    coast.report()
    if crests.gaps:
        places = [f"{near(point)}, {width:.2g} wide" for point, width in crests.gaps]
        log.warning(
            f"chart: {len(places)} gap(s) beside a crest are under two cells wide, and may be open "
            f"or closed in the mesh: at {_listed(places)}. Extend the crest to close one, or put a "
            "region of `refine` over it"
        )
    _doubt_detached(drawing, water, seabed, coast.sizes)
    if chart.shore < 0:
        _doubt_drowned(mesh, seabed)
    _describe(mesh, waves, coast.sizes.smallest)
    log.info(f"chart: {fit}")
    doubt_unused(drawing, mesh.names.values())
    return mesh


def _inputs(case: Case) -> tuple[Drawing, Seabed]:
    data, source, crs, origin = case.model.depth, None, None, "model.depth"
    if isinstance(data, DepthData):
        with blame(origin := f"model.depth: {data.file}"):
            source = open_source(data, keeps_gaps=True)
            crs = system_of(source, data)
    with blame("mesh.chart"):
        drawing = Drawing(case.mesh, crs, case.model.gravity, case.form.has_dry_land)
    with blame(origin):
        return drawing, single_seabed(case, source, drawing.plane, drawing.limits)


def _joined_inputs(case: Case, files: Sequence[DepthData]) -> tuple[Drawing, Seabed]:
    assert case.mesh.chart
    opened, box = open_sources(files), case.mesh.chart.box
    projected, geographic = stated_systems(opened)
    is_in_degrees = not box or could_be_degrees(np.transpose([box.x, box.y]))
    crs = (geographic or projected) if is_in_degrees else (projected or geographic)
    with blame("mesh.chart"):
        drawing = Drawing(case.mesh, crs, case.model.gravity, case.form.has_dry_land)
    mosaic = Mosaic(case, opened, drawing.plane, np.reshape(drawing.limits.bounds, (2, 2)))
    with blame("model.depth"):
        return drawing, JoinedSeabed(mosaic, drawing.limits)


def _water(drawing: Drawing, seabed: Seabed, shore: float, files: Sequence[DepthData]) -> Shape:
    """Return the body of water to mesh, without the structures. Lakes are dropped and logged."""
    if drawing.chart.outline and not drawing.sea:
        doubt_inside_out(drawing.limits, drawing.box, seabed.at, shore)
    wet, whole = seabed.water(shore), drawing.limits
    if not wet.area:
        lower = "deeper" if shore >= 0 else "lower"
        advice = "See the chart's limits, and mesh.chart.shore"
        if 0 < seabed.deepest <= shore:
            advice = f"The depth is at most {seabed.deepest:.3g}, so lower mesh.chart.shore"
        elif any(data.positive != "up" for data in files):
            advice = 'If the data are bed elevations, they need positive = "up"'
        raise InputError(
            f"nothing around {near(inside_point(drawing.limits))} is {lower} than `shore`, "
            f"{shore:g}. {advice}"
        )
    drawing.keep_sea_side(seabed.at)
    wet = drawing.without_land(wet if drawing.limits is whole else wet & drawing.limits)
    if not wet.area:
        raise InputError(
            "its structures and coastlines leave no water; every polygon or loop among the "
            "structures is land, and one round the water belongs in `outline`"
        )
    bodies = shapes.polygons(wet)
    amounts = [body.area for body in bodies]
    if shore < 0:
        # A wide plain behind the hills is not the sea, so go by the volume of still water.
        points, depths = seabed.samples(wet)
        points, depths = points[depths > 0], depths[depths > 0]
        if len(depths):
            amounts = [depths[shapely.contains_xy(body, *points.T)].sum() for body in bodies]
    water, others = open_water(bodies, amounts, drawing.limits)
    if drawing.sea:
        water = sea_side(bodies, drawing.sea)
        others = [body for body in bodies if body is not water]
    if others:
        share = sum(body.area for body in others) / wet.area
        say = log.warning if others[0].area > wet.area / 20 else log.info
        what = f"lake(s) are dropped, with {share:.1%} of the water"
        if shore < 0:
            what = (
                f"hollow(s) behind walls or ground higher than {-shore:g} are dropped, with "
                f"{share:.1%} of the area"
            )
        say(f"chart: {len(others)} {what}; the largest is at {near(inside_point(others[0]))}")
    return water


class _Coast:
    """The shoreline, cleaned and simplified for a given smallest cell, and its cell sizes."""

    def __init__(
        self, water: Shape, drawing: Drawing, seabed: Seabed, waves: Waves, smallest: Smallest
    ) -> None:
        fewest = water.area / waves.size(seabed.deepest) ** 2
        fewest += sum(
            (region.shape & water).area / region.size_at(seabed.deepest) ** 2
            for region in smallest.regions
        )
        _require_memory(max(2 * fewest, 10 * water.length / smallest.size))
        self.tidied: Tidied = tidied(water, smallest)
        kept = self.tidied.water
        self.sizes = sizes = Sizes(kept, seabed, waves, smallest)
        _require_memory(sizes.cell_count())

        def widest(points: Array) -> Array:
            return CELLS_ACROSS * np.maximum(sizes.at(points), seabed.spacing_at(points))

        narrows = Crossings.of(kept, smallest, widest)
        middles = narrows.ends.mean(axis=1)
        suspect = np.maximum(NARROW * sizes.at(middles), (NARROW + 1) * seabed.spacing_at(middles))
        gaps = narrows.passages(20 * smallest.size, suspect)
        self.gaps = [gap for gap in gaps if not _is_in_the_hills(*gap, drawing, seabed)]
        self.closed = [
            point
            for point in self.tidied.closed
            if not _is_in_the_hills(np.array(point), smallest.size, drawing, seabed)
        ]

        loops = smallest.rings(kept)
        names = edge_names(loops, kept, drawing, sizes.at(np.concatenate(loops)), smallest.least)
        for points in (middles, narrows.ends[:, 0], narrows.ends[:, 1]):
            sizes.limit(points, np.maximum(narrows.widths / CELLS_ACROSS, smallest.at(points)))
        self.loops: Sequence[Loop] = simplified(loops, names, sizes)
        self.polygon = shapely.Polygon(self.loops[0].points, [o.points for o in self.loops[1:]])
        self.error = self.polygon.area / water.area - 1

    @classmethod
    def that_keeps_area(
        cls, water: Shape, drawing: Drawing, seabed: Seabed, waves: Waves, smallest: float | None
    ) -> "_Coast":
        """Build a coast whose simplification changes the water's area by less than AREA_ERROR.

        The default smallest cell is halved, twice at most, until that holds; otherwise the chart is
        refused. If the case gives `smallest`, that size is used, and a larger change is only a
        warning.
        """
        first = default_smallest(water, seabed, waves)
        regions = on_the_mesh(drawing.regions, water)
        for floor in [smallest] if smallest else [first, first / 2, first / 4]:
            coast = cls(water, drawing, seabed, waves, Smallest(floor, regions, drawing.scale))
            if abs(coast.error) < 0.9 * AREA_ERROR:
                return coast
        worst = shapes.polygons(water ^ shapely.make_valid(coast.polygon))[0]
        what = (
            f"with cells no smaller than {floor:.3g}, the water's area changes by "
            f"{coast.error:+.1%}, most of all at {near(inside_point(worst))}"
        )
        if not smallest:
            raise InputError(f"{what}; give `smallest`, to accept that or to go finer")
        log.warning(f"chart: {what}")
        return coast

    def report(self) -> None:
        specks, closed = self.tidied.specks, self.closed
        log.info(
            f"chart: {len(self.loops) - 1} island(s) are kept, and {len(specks)} speck(s) dropped"
            + (f", such as that at {near(inside_point(specks[0]))}" if specks else "")
            + f"; simplifying the shore changes the area by {self.error:+.2%}"
        )
        if closed:
            log.warning(
                f"chart: {len(closed)} channel(s) narrower than the smallest cell are closed, at "
                f"{_listed(list(map(near, closed)))}. mesh.chart.smallest can keep them open"
            )
        if self.gaps:
            places = [f"{near(point)}, {width:.2g} wide" for point, width in self.gaps]
            log.warning(
                f"chart: {len(places)} gap(s) are only a cell or two wide, and may be false: at "
                f"{_listed(places)}. To close one, put a structure across it"
            )


def _is_in_the_hills(point: Array, width: float, drawing: Drawing, seabed: Seabed) -> bool:
    """Return whether a gap is only a saddle of high ground, which is not worth a warning."""
    shore = drawing.chart.shore
    if shore >= 0 or not seabed.at(point[None])[0] < shore / 2:
        return False
    return not any(solid.shape.dwithin(shapely.Point(point), width) for solid in drawing.solids)


def _doubt_drowned(mesh: RawMesh, seabed: Seabed) -> None:
    """Warn of land that falls between two wet nodes, as a thin breakwater in the data may."""
    ends = mesh.points[mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)]
    ends = ends[(ends[..., 2] > 0).all(axis=1), :, :2]
    starts, chords = ends[:, 0], ends[:, 1] - ends[:, 0]
    depths = np.array([seabed.at(starts + share * chords) for share in np.linspace(0, 1, 9)])
    heights = -np.nan_to_num(depths).min(axis=0)
    # Any curved beach rises a little above a chord of its waterline.
    drowned = np.flatnonzero(heights > LOW_BANK * np.hypot(*chords.T))
    if len(drowned):
        worst = drowned[heights[drowned].argmax()]
        log.warning(
            f"chart: land up to {heights[worst]:.2g} high is too narrow for the cells, and is "
            f"under water in the mesh, at {near(ends[worst].mean(axis=0))}. If it is a breakwater "
            "or a dike, draw it in `structures` with its `crest`, or use smaller cells there"
        )


def _doubt_detached(drawing: Drawing, water: Shape, seabed: Seabed, sizes: Sizes) -> None:
    """Warn of a structure that stops a few cells short of the shore, probably by mistake."""
    rings = np.array([water.exterior, *water.interiors], object)
    for number, ring in enumerate(rings[1:], start=1):
        island = shapely.Polygon(ring)
        for solid in (s for s in drawing.solids if (s.shape & island).area > 0.9 * island.area):
            way = min(shapely.shortest_line(ring, np.delete(rings, number)), key=shapely.length)
            middle = np.array(way.centroid.coords)
            is_ashore = drawing.chart.shore < 0 and seabed.at(middle)[0] <= 0
            if way.length < 2 * CELLS_ACROSS * sizes.at(middle)[0] and not is_ashore:
                log.warning(
                    f"chart: the structure {solid.name or 'with no name'} stops {way.length:.3g} "
                    f"short of the shore, at {near(way.centroid.coords[0])}"
                )


def _require_memory(cells: float) -> None:
    memory.require(f"some {cells:.1g} triangles", cells * BYTES_A_CELL, memory.on_this_host())


def _listed(places: Sequence[str]) -> str:
    listed = "; ".join(places[:MOST_LISTED])
    return f"{listed}; and more" if len(places) > MOST_LISTED else listed


def _describe(mesh: RawMesh, waves: Waves, smallest: Smallest) -> None:
    corners = mesh.points[mesh.triangles, :2]
    sides = np.hypot(*(corners - np.roll(corners, 1, axis=1)).T) / smallest.scale(corners).T
    purpose = (
        f", for {waves.cells:g} cells per wavelength at period {waves.period:.3g}"
        if waves.period
        else ""
    )
    depths = mesh.points[mesh.triangles, 2].mean(axis=1)
    if waves.period and waves.land_size and (depths > 0).any():
        areas = np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        order = np.flatnonzero(depths > 0)[np.argsort(depths[depths > 0])]
        covered = np.cumsum(areas[order])
        typical = depths[order[np.searchsorted(covered, covered[-1] / 2)]]
        if waves.land_size > (wanted := float(waves.resolving(np.array(typical)))):
            cells = waves.cells * wanted / waves.land_size
            purpose = f", with about {cells:.0f} cells per wavelength at period {waves.period:.3g}"
            log.warning(
                f"mesh.chart.land_size: {waves.land_size:g} is also the least size in the sea, so "
                f"at its median depth of {typical:.3g} a wavelength has {cells:.1f} cells, and not "
                f"{waves.cells:g}; take {wanted:.2g} or less, or leave it out"
            )
    log.info(
        f"chart: {len(corners):,} triangles{purpose}; the smallest cell size is "
        f"{smallest.least:.3g}. Their sides are {sides.min():.3g} to {sides.max():.3g}, and their "
        f"angles at least {smallest_angles(corners).min():.0f}°"
    )
    if waves.land_size:
        is_land = depths <= 0
        log.info(
            f"chart: {is_land.mean():.0%} of them are on land; the cell size there and in the "
            f"shallows is {max(waves.land_size, smallest.size):.3g} (mesh.chart.land_size)"
        )
    names = (
        f"{name} (reflection {mesh.reflections[name]:g})" if name in mesh.reflections else name
        for name in mesh.names.values()
    )
    log.info(f"chart: its boundaries are {', '.join(names)}")
