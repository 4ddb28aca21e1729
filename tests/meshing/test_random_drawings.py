"""One harbour, drawn in many ways, always gives the same water and the same boundaries."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from charts import lengths_by_name, meshed, placed
from sketches import drawn, entity, hatch, polyline, ring, write_dxf, xy

pyogrio, pyproj, shapely = map(pytest.importorskip, ("pyogrio", "pyproj", "shapely"))
pytestmark = pytest.mark.usefixtures("here")

EDGE = {
    "sea": [[0, 0], [400, 0]],
    "quay": [[400, 0], [400, 220], [330, 300], [200, 300]],
    "beach": [[200, 300], [60, 270], [0, 180], [0, 0]],
}
LAND = {
    "môle": [[90, 80], [170, 60], [190, 130], [120, 150], [90, 80]],
    "caisson": ring(260, 120, 320, 170),
}
WATER = shapely.Polygon(np.vstack(list(EDGE.values())), list(LAND.values()))
LENGTHS = {name: shapely.LineString(line).length for name, line in (EDGE | LAND).items()}
DRIVERS = {
    "geojson": "GeoJSON",
    "shp": "ESRI Shapefile",
    "zip": "ESRI Shapefile",
    "gpkg": "GPKG",
    "gml": "GML",
    "kml": "KML",
    "kmz": "KML",
}
FORMATS = [*DRIVERS, "dxf", "dxf", "dxf", "csv", "ldb", "bln"]


def scrambled(lines, chance):
    """Each line whole or in pieces, some twice over or not quite meeting, in any order."""
    pieces = []
    for name, line in lines.items():
        for _ in range(chance.choice([1, 1, 2])):
            points = np.array(line, float)
            if chance.random() < 0.3:
                points = np.array(
                    shapely.LineString(line).segmentize(chance.uniform(40, 90)).coords
                )
            cuts = np.flatnonzero(chance.random(len(points) - 2) < chance.choice([0, 0.5, 1])) + 1
            for first, last in zip([0, *cuts], [*cuts, len(points) - 1], strict=True):
                piece = points[first : last + 1].copy()
                if len(cuts) and chance.random() < 0.3:  # a gap, or an overshoot
                    along = piece[-1] - piece[-2]
                    piece[-1] += chance.uniform(-0.15, 0.15) * along / np.hypot(*along)
                pieces.append((name, piece[:: chance.choice([1, -1])]))
    return [pieces[n] for n in chance.permutation(len(pieces))]


def as_dxf(path, pieces, chance):
    units, scale = [(0, 1), (6, 1), (4, 1000), (2, 1 / 0.3048)][chance.integers(4)]
    entities = [polyline(name, points, scale=scale) for name, points in pieces]
    clutter = [
        polyline("Frame", ring(-30, -30, 430, 330), scale=scale),
        polyline("Title block", ring(330, -30, 430, -10), scale=scale),
        polyline("old", ring(20, 20, 70, 60), scale=scale),
        polyline("0", ring(20, 20, 70, 60), (67, 1), scale=scale),
        entity("MTEXT", "0", *xy([50, 50], scale=scale), (1, "Harbour")),
        entity("POINT", "0", *xy([50, 50], scale=scale)),
        *(hatch("fill", LAND[name], scale=scale) for name in LAND.keys() & dict(pieces).keys()),
    ]
    entities += [each for each in sorted(clutter, key=str) if chance.random() < 0.5]
    order = chance.permutation(len(entities))
    return write_dxf(path, *(entities[n] for n in order), units=units, layers=[("old", 1, 7)])


def as_gis(path, pieces, crs, chance):
    path, suffix = Path(path), Path(path).suffix[1:]
    plain = path.with_suffix({"zip": ".shp", "kmz": ".kml"}.get(suffix, path.suffix))
    shapes = [shapely.LineString(points) for _, points in pieces]
    if plain.suffix != ".shp":  # which holds one kind of shape
        for n, ((name, _), line) in enumerate(zip(pieces, shapes, strict=True)):
            if name in LAND and line.is_closed and chance.random() < 0.5:
                shapes[n] = shapely.Polygon(line.coords)
    names = [np.array([name for name, _ in pieces], object)]
    options = {"driver": DRIVERS[suffix], "crs": crs, "geometry_type": "Unknown"}
    pyogrio.raw.write(plain, shapely.to_wkb(shapes), names, ["name"], encoding="utf-8", **options)
    if plain != path:
        parts = sorted(path.parent.glob(f"{path.stem}.*"))
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, f"export/{part.name}")
    return str(path)


def as_text(path, pieces):
    suffix, text = Path(path).suffix, ""
    for name, points in pieces:
        rows = [f"{x:.10f},{y:.10f}\n" for x, y in points]
        if suffix == ".csv":
            text += "".join(f"{name},{row}" for row in rows) + "NaN,NaN,NaN\n"
        elif suffix == ".ldb":
            text += f"{name}\n{len(rows)} 2\n" + "".join(rows).replace(",", " ")
        else:
            text += f'{len(rows)},1,"{name}"\n' + "".join(rows)
    Path(path).write_text("name,x,y\n" * (suffix == ".csv") + text)
    return path


def written(stem, lines, suffix, chance):
    pieces, path = scrambled(lines, chance), f"{stem}.{suffix}"
    if suffix == "dxf":
        return as_dxf(path, pieces, chance)
    code = 4326 if suffix in ("kml", "kmz") else chance.choice([32632, 4326, 32633, 3857])
    move = pyproj.Transformer.from_crs(32632, int(code), always_xy=True).transform
    pieces = [(name, np.transpose(move(*np.transpose(placed(p))))) for name, p in pieces]
    if suffix in DRIVERS:
        return as_gis(path, pieces, f"EPSG:{code}", chance)
    return {"file": as_text(path, pieces), "crs": f"EPSG:{code}"}


def harbour(seed):
    """The islands are either in the outline, or in a file of structures."""
    chance = np.random.default_rng(seed)
    apart = {name: line for name, line in LAND.items() if chance.random() < 0.4}
    within = {name: line for name, line in (EDGE | LAND).items() if name not in apart}
    outline = written(f"outline{seed}", within, FORMATS[seed % len(FORMATS)], chance)
    structures = [written(f"walls{seed}", apart, chance.choice(FORMATS), chance)] if apart else []
    chart = {"box": None, "outline": outline, "structures": structures}
    return {"mesh.crs": "EPSG:32632"} | {f"mesh.chart.{key}": it for key, it in chart.items()}


@pytest.mark.parametrize(
    "seeds", [range(13), pytest.param(range(13, 340), marks=pytest.mark.long)], ids=["some", "many"]
)
def test_every_way_of_drawing_gives_the_same_water_and_names(seeds):
    for seed in seeds:
        water, lengths = drawn(harbour(seed))
        assert shapely.hausdorff_distance(water, WATER) < 0.3, seed
        assert water.area == pytest.approx(WATER.area, rel=2e-4), seed
        assert lengths == pytest.approx(LENGTHS, abs=1), seed


@pytest.mark.long
def test_every_way_of_drawing_gives_the_same_mesh_boundaries():
    for seed in range(200, 213):
        mesh = meshed(harbour(seed))
        assert mesh.areas().sum() == pytest.approx(WATER.area, rel=1e-3), seed
        assert lengths_by_name(mesh) == pytest.approx(LENGTHS, abs=2), seed
