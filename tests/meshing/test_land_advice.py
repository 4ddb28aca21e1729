"""What the mesher says of keys that concern the land."""

import pytest
from charts import LAND, meshed, write_geojson, write_grid

from pbouss import InputError

pytest.importorskip("shapely")
pytestmark = pytest.mark.usefixtures("here")


def test_a_land_size_that_coarsens_the_sea_is_warned_of(said):
    """A wave of 12 s is 102 long in water 8 deep."""
    meshed(LAND | {"mesh.chart.land_size": 10})
    assert "for 8 cells per wavelength" in said.text and "least size" not in said.text
    meshed(LAND | {"mesh.chart.land_size": 20})
    assert "with about 5 cells per wavelength" in said.text
    assert "mesh.chart.land_size: 20 is also the least size in the sea" in said.text


def test_a_region_on_land_that_is_not_meshed_names_the_shore():
    write_grid("bed.asc", lambda x, y: 8 - (x + y) / 60)
    town = ("Polygon", [[[350, 250], [390, 250], [390, 290], [350, 250]]], {})
    settings = {
        "model.depth": {"file": "bed.asc", "positive": "down"},
        "mesh.chart.shore": 0,
        "mesh.chart.refine": [{"outline": write_geojson("a.json", town), "size": 5}],
    }
    with pytest.raises(InputError, match="ground that is not meshed.*negative `shore`"):
        meshed(LAND | settings)
