"""Open an export in QGIS, and print as JSON what it finds at a longitude and latitude.

This runs in the system's Python, which has QGIS: read_in_qgis.py FOLDER LONGITUDE LATITUDE
"""

import json
import os
import sys
from pathlib import Path

from qgis import core

folder, place = Path(sys.argv[1]), core.QgsPointXY(*map(float, sys.argv[2:]))
application = core.QgsApplication([], False, str(folder / "profile"))
application.initQgis()


def point_in(layer):
    assert layer.isValid(), layer.source()
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    context = core.QgsCoordinateTransformContext()
    return core.QgsCoordinateTransform(degrees, layer.crs(), context).transform(place)


found = {"mesh": {}, "rasters": {}, "vectors": {}}
mesh = core.QgsMeshLayer(str(folder / "maps.nc"), "maps", "mdal")
point, found["crs"] = point_in(mesh), mesh.crs().authid()
mesh.updateTriangularMesh()
for group in range(mesh.datasetGroupCount()):
    index = core.QgsMeshDatasetIndex(group, 0)
    name = mesh.datasetGroupMetadata(index).name()
    found["mesh"][name] = mesh.datasetValue(index, point).scalar()
for path in folder.glob("*.tif"):
    raster = core.QgsRasterLayer(str(path))
    found["rasters"][path.stem] = raster.dataProvider().sample(point_in(raster), 1)[0]
if (folder / "flood.gpkg").exists():
    for name in ("flooded_area", "inundation_line", "gauges"):
        layer = core.QgsVectorLayer(f"{folder / 'flood.gpkg'}|layername={name}")
        there = core.QgsGeometry.fromPointXY(point_in(layer))
        found["vectors"][name] = min(f.geometry().distance(there) for f in layer.getFeatures())
print(json.dumps(found), flush=True)
os._exit(0)  # QGIS may crash as Python frees its layers
