"""A word in a heading or a title is a unit only where it is written as one."""

import pytest

from pbouss import InputError
from pbouss.case.gauge_list import read_gauges
from pbouss.reading.records import Reading, read_record

FOOT, INCH = 0.3048, 0.0254


def sizes(folder, top, gravity=9.81, **keys):
    """Return the sizes of the units in which the first two columns are read."""
    more = ",0" * (top.split("\n")[-1].count(",") - 1)
    rows = [f"{t},{eta}{more}" for t, eta in enumerate([0, 1, 0, -1])]
    (folder / "a.csv").write_text("\n".join([top, *rows]))
    times, eta = read_record(folder / "a.csv", gravity, Reading(column=2, **keys))
    return times[1], eta[1]


@pytest.mark.parametrize(
    ("size", "tops"),
    [
        (INCH, "t,eta (in)|t,eta [in.]|t,eta_inches|t,eta\ns,in|Units: in\nt,eta"),
        (INCH, "t,level (in above datum)|Levels in inches\nt,level_in"),
        (0.01, "t,eta_cm|t,eta_in_cm|t,eta_in (cm)|t,eta in cm|t,eta_1_cm|t,eta (in cm)"),
        (0.01, "Water level (cm)\nt,eta|All in cm\nt,eta_m,eta_c|t,eta,u\ns,cm,knots"),
        (FOOT, "t,depth_ft|t,WaterLevelFt|t,level_ft_mllw|t,feet above datum|t,eta (ft, NAVD 88)"),
        (FOOT, "t,depth_foot|Levels in feet: 2019 survey\nt,eta|In ft/NAVD, accuracy in cm\nt,eta"),
        (1, "t,wave in flume|t,eta (in flume)|t,eta_in,eta_out|t,eta_in,eta_refl|t,h_s"),
        (1, "t,eta_m,eta_c|t,eta at 10 cm|t,eta (x = 50 cm)|t,eta (30 cm from wall)|t,eta (20 m)"),
        (1, "t,foot of dike|t,eta,rain in mm|t,eta,speed in cm/s|Wave in flume\nt,eta"),
        (1, "Gauge spacing in cm\nt,eta|# Water depth in cm: 40\nt,eta|Wind in ft/s\nt,eta"),
    ],
)
def test_units_of_length(tmp_path, size, tops):
    for top in tops.split("|"):
        assert sizes(tmp_path, top) == pytest.approx((1, size)), top


@pytest.mark.parametrize(
    ("size", "tops"),
    [
        (60, "t_min,eta|minutes since start,eta|t (min),eta|# Time in minutes\nt,eta"),
        (1, "time of day,eta|seconds_of_day,eta|t_s,eta|# Sampling time in ms\nt,eta"),
    ],
)
def test_units_of_time(tmp_path, size, tops):
    for top in tops.split("|"):
        assert sizes(tmp_path, top) == pytest.approx((size, 1)), top


@pytest.mark.parametrize(
    "heading", ["level_in", "LevelIn", "eta_FM", "eta_dike_foot", "eta (0.1 mm)", "eta (yd)"]
)
def test_a_doubtful_length_names_the_key(tmp_path, heading):
    with pytest.raises(InputError, match="set `units`"):
        sizes(tmp_path, f"t,{heading}")
    assert sizes(tmp_path, f"t,{heading}", units="cm") == (1, 0.01)


def test_a_doubt_that_matters_only_in_feet(tmp_path):
    assert sizes(tmp_path, "t,eta_m", 32.17) == pytest.approx((1, 1 / FOOT))
    assert sizes(tmp_path, "Levels in m\nt,eta", 32.17) == pytest.approx((1, 1 / FOOT))
    with pytest.raises(InputError, match="set `units`"):
        sizes(tmp_path, "t,eta_m,eta_c", 32.17)


def test_a_minimum_beside_a_maximum(tmp_path):
    with pytest.raises(InputError, match="set `time_units`"):
        sizes(tmp_path, "t_min,eta,t_max")


def test_a_speed_is_no_level(tmp_path):
    with pytest.raises(InputError, match="does not hold lengths"):
        sizes(tmp_path, "t,u (m/s)")


def test_coordinates_that_both_end_in_in_are_inches(tmp_path):
    (tmp_path / "a.csv").write_text("name,x_in,y_in\na,100,200\n")
    assert read_gauges(tmp_path / "a.csv")["a"] == pytest.approx([2.54, 5.08])
