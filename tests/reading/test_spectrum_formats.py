"""Spectra of each format, with their units, locations and conventions."""

import json
import shutil
import sys

import netCDF4
import numpy as np
import pytest
from seas import circular_spread, makers, mean_bearing, peak_period, turn
from support import fault

from pbouss import InputError
from pbouss.reading.spectra import read_spectrum
from pbouss.reading.spectra.conventions import Conventions

FORMATS = fault("spectrum-other-formats").parent
THREE = fault("spectrum-location-far").with_name("three.sp1")
TPAR = Conventions("nautical", "degrees", "peak")
HEIGHT = 4 * 0.1**0.5  # of 1 m²/Hz at 0.2 Hz, in a band 0.1 Hz wide
TAU = 2 * np.pi


@pytest.fixture
def read(tmp_path):
    def of_text(text, *choice, **named):
        (tmp_path / "sea").write_text(text)
        return read_spectrum(tmp_path / "sea", *choice, **named)[0]

    return of_text


# Formats


@pytest.mark.parametrize(
    "name", ["point.spec", "point.nc", "buoy.spt", "buoy.NONDIRSPEC", "sea.tpar"]
)
def test_a_format_is_known_by_its_content(tmp_path, monkeypatch, name):
    if name != "point.nc":  # text needs no extra
        for module in ("netCDF4", "pyproj", "wavespectra"):
            monkeypatch.setitem(sys.modules, module, None)
    spectrum, _ = read_spectrum(shutil.copy(FORMATS / name, tmp_path / "a.csv"), conventions=TPAR)
    assert spectrum.significant_height == pytest.approx(1, rel=2e-3)
    assert peak_period(spectrum) == pytest.approx(10, rel=5e-3)
    if name != "buoy.NONDIRSPEC":
        assert mean_bearing(spectrum) == pytest.approx(270, abs=0.1)


@pytest.mark.parametrize(
    ("name", "kept", "message"),
    [
        ("point.spec", slice(-1), "WAVEWATCH III spectrum: the file ends too soon"),
        ("buoy.spt", slice(18), "Datawell spectrum: it states Hm0 = 1 m"),
        ("buoy.spt", slice(1, None), "Datawell spectrum: it should begin with 12 lines"),
        ("buoy.NONDIRSPEC", slice(-1), "Triaxys spectrum: it has 15 rows for 16"),
        ("sea.tpar", slice(1), "TPAR file: it holds no spectrum"),
    ],
)
def test_a_broken_file_is_refused_by_its_formats_name(read, name, kept, message):
    with pytest.raises(InputError, match=message):
        read("\n".join((FORMATS / name).read_text().splitlines()[kept]), conventions=TPAR)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("GRIB\0\0\0\2", "a GRIB file"),
        ('{"data": {"spotterId": "a", "waves": []}}', "Spotter.*no spectra"),
        ('{"data": {"spotterId": "a", "frequencyData": [{"freq', "Spotter.*JSON is broken"),
        ("TRIAXYS BUOY DATA REPORT\nTYPE = MEAN DIRECTION\n0.1 2 3\n", "Triaxys.*MEAN DIRECTION"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_wavewatchs_text_may_have_several_points_and_fortrans_numbers(read):
    head = "'WAVEWATCH III SPECTRA' 3 4 2 'a'\n0.1 0.2 0.3\n0.157E+01 0 0.471E+01 0.314E+01\n"
    points = (
        f"'A 1   '  40.98-171.12 46.6\n0 {4 / TAU} 0.1-100\n{'0 ' * 9}\n"
        f"'B     ' -40.00  20.00 46.6\n{'0 ' * 10}{16 / TAU} 0\n"
    )
    text = f"{head}20200101 000000\n{points}20200101 010000\n{points}"
    for point, height, bearing in [((188.9, 41), HEIGHT, 270), ((20, -40), 2 * HEIGHT, 0)]:
        spectrum = read(text, "2020-01-01 01:00", point)
        assert spectrum.significant_height == pytest.approx(height)
        assert turn(mean_bearing(spectrum), bearing) < 0.1


def test_a_triaxys_column_at_360_degrees_is_not_counted_twice(read):
    spectrum = read(
        "TYPE = DIRECTIONAL SPECTRUM\nNUMBER OF FREQUENCIES = 4\nINITIAL FREQUENCY (Hz) = 0\n"
        "FREQUENCY SPACING (Hz) = 0.1\nNUMBER OF DIRECTIONS = 5\nDIRECTION SPACING (DEG) = 90\n"
        f"0 0 0 0 0\n0 0 0 0 0\n{1 / 180} {1 / 180} 0 0 {1 / 180}\n0 0 0 0 0\n"
    )
    assert (spectrum.significant_height, mean_bearing(spectrum)) == pytest.approx((HEIGHT, 45))


@pytest.mark.parametrize("layout", ["json", "csv", "semicolons"])
def test_a_spotters_coefficients_are_those_of_travel(read, layout):
    """Waves that travel to the south-east come from 315°."""
    lists = {"a1": [0.6] * 3, "b1": [-0.6] * 3, "a2": [0] * 3, "b2": [-0.6] * 3}
    lists["varianceDensity"] = [0, 1, 0]
    record = lists | {"frequency": [0.1, 0.2, 0.3], "timestamp": "2021-01-01T02:00:00+02:00"}
    text = json.dumps({"data": {"frequencyData": [record]}})
    if layout != "json":
        lists = {"f": record["frequency"]} | lists
        header = " ,".join(f"{name}_{n}" for name in lists for n in range(3))
        row = " ,".join(str(value) for values in lists.values() for value in values)
        text = f"Epoch Time ,{header}\n1609462800{' ,-' * 18}\n1609459200 ,{row}\n"
    if layout == "semicolons":
        text = text.replace(",", ";").replace(".", ",")
    for time in ("2021-01-01 00:00", "highest"):
        spectrum = read(text, time)
        assert (spectrum.significant_height, mean_bearing(spectrum)) == pytest.approx((HEIGHT, 315))


def test_a_spotters_garbled_number_is_not_taken_as_missing(read):
    with pytest.raises(InputError, match=r"Spotter.*'\(0.5\)' is not a number"):
        read("Epoch Time,f_0,f_1,b1_0,b1_1,varianceDensity_0,varianceDensity_1\n0,1,2,(0.5),0,1,1")


# NetCDF


def netcdf(path, attributes=None, **variables):
    """Each variable is its dimensions, its values and its attributes."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(attributes or {})
        for name, (dimensions, values, about) in variables.items():
            for dimension, size in zip(dimensions.split(), np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, "f8", dimensions.split(), fill_value=-32767)
            variable[...] = np.ma.masked_invalid(values)
            variable.setncatts(about)
    return path


HERTZ = ("frequency", [0.1, 0.2, 0.3], {"units": "s-1"})
FROM, TO = ({"standard_name": f"sea_surface_wave_{way}_direction"} for way in ("from", "to"))
PEAK = np.outer([0, 1, 0], [0, 1 / 90, 0, 0])  # at the second of four directions
BOTH = "frequency direction"


def sea(unit="m2 s degree-1", density=PEAK, about=FROM, **changes):
    return {
        "frequency": HERTZ,
        "direction": ("direction", [0, 90, 180, 270], {"units": "degree"} | about),
        "efth": (BOTH, density, {"units": unit}),
    } | changes


PER_RADIAN = PEAK * 360 / TAU
RADIANS = ("direction", TAU * np.arange(4) / 4, {"units": "radians"})
LOGARITHM = {"units": "log10(m2 s rad-1 +1E-12)", "valid_min": 0, "scale_factor": 0.0004}
ARRAYS = {
    "from": ({}, sea(), 90),
    "to, per radian": ({}, sea("m2 s rad-1", PER_RADIAN, TO), 270),
    "transposed, in cm": (
        {},
        sea(efth=("direction frequency", 1e4 * PEAK.T, {"units": "cm2/Hz/deg"})),
        90,
    ),
    "logarithms": ({}, sea(efth=(BOTH, np.log10(PER_RADIAN + 1e-12) / 0.0004, LOGARITHM)), 90),
    "SWAN, nautical": ({"Directional_convention": "nautical"}, sea(direction=RADIANS), 90),
    "SWAN, Cartesian": ({"Directional_convention": "cartesian"}, sea(direction=RADIANS), 180),
    "angular": (
        {},
        sea(
            "m2 s rad-2",
            PER_RADIAN / TAU,
            frequency=("frequency", TAU * np.array(HERTZ[1]), {"units": "rad/s"}),
        ),
        90,
    ),
    "by frequency": (
        {},
        {
            "frequency": HERTZ,
            "density_1d": ("frequency", [0, 1, 0], {"units": "m2 s"}),
            "theta_1d": ("frequency", [0, 30, 0], {"units": "degree"} | TO),
            "spread_1d": ("frequency", [9, 9, 9], {"units": "degree"}),
        },
        210,
    ),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_netcdf_is_read_as_its_attributes_say(tmp_path, name):
    attributes, variables, bearing = ARRAYS[name]
    spectrum, _ = read_spectrum(netcdf(tmp_path / "a", attributes, **variables))
    assert spectrum.significant_height == pytest.approx(HEIGHT)
    assert (peak_period(spectrum), mean_bearing(spectrum)) == pytest.approx((5, bearing))
    assert spectrum.is_cartesian == ("Cartesian" in name)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (sea("m2 s furlong-1"), "efth: the unit 'm2 s furlong-1' is not understood"),
        (sea("m2 s"), "per degree or per radian"),
        (sea(""), "efth has no units"),
        (sea(frequency=("frequency", [10, 5, 3], {"units": "s"})), "not a unit of frequency"),
        (sea(density=PEAK * np.nan), "on land"),
        (
            sea(
                efth=(f"member {BOTH}", [PEAK, PEAK], {"units": "m2/Hz/deg"}),
                lon=("", 1, {}),
                lat=("", 1, {}),
            ),
            "2 spectra at each place and time",
        ),
        (sea(density=np.where(PEAK, np.nan, 1)), "at 0.2 Hz is negative or missing"),
        ({"hs": ("time", [1.0], {})}, "NetCDF spectra: it has no variable of spectral density"),
    ],
)
def test_doubtful_netcdf_is_refused(tmp_path, variables, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(netcdf(tmp_path / "a", **variables))


def test_netcdf_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "a").write_bytes((FORMATS / "point.nc").read_bytes()[:800])
    with pytest.raises(InputError, match="cut short"):
        read_spectrum(tmp_path / "a")


def test_a_key_settles_directions_that_netcdf_leaves_open(tmp_path, caplog):
    path, towards = netcdf(tmp_path / "a", **sea(about={})), Conventions("towards")
    with pytest.raises(InputError, match="direction_convention"):
        read_spectrum(path)
    assert mean_bearing(read_spectrum(path, conventions=towards)[0]) == pytest.approx(270)
    assert not caplog.text
    stated, _ = read_spectrum(netcdf(tmp_path / "b", **sea()), conventions=towards)
    assert mean_bearing(stated) == pytest.approx(90)
    assert "`direction_convention` is ignored" in caplog.text


def test_part_of_era5_keeps_its_frequencies_and_directions(tmp_path):
    """By ECMWF's documentation, direction 7 goes to 97.5°, and frequency 12 is 0.0985 Hz."""
    logarithms = np.full((1, 3, 3, 1, 2), np.nan)
    logarithms[0, 1, 1, 0, 1] = 1
    path = netcdf(
        tmp_path / "a",
        valid_time=("valid_time", [86400], {"units": "seconds since 1970-01-01"}),
        directionNumber=("directionNumber", [6, 7, 8], {}),
        frequencyNumber=("frequencyNumber", [11, 12, 13], {}),
        latitude=("latitude", [50], {"units": "degrees_north"}),
        longitude=("longitude", [0, 359.5], {"units": "degrees_east"}),
        d2fd=(
            "valid_time directionNumber frequencyNumber latitude longitude",
            logarithms,
            {"units": "m**2 s radian**-1"},
        ),
    )
    spectrum, _ = read_spectrum(path, "1970-01-02", (-0.4, 50))
    assert (1 / peak_period(spectrum), mean_bearing(spectrum)) == pytest.approx(
        (0.0985, 277.5), rel=1e-3
    )
    assert spectrum.density.max() == pytest.approx(10 * TAU / 24)
    with pytest.raises(InputError, match=r"ERA5.*on land"):
        read_spectrum(path, location=(-0.1, 50))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("writer", ["to_netcdf", "to_ww3", "to_swan"])
def test_what_wavespectra_writes_is_read(tmp_path, writer):
    import wavespectra

    theirs = wavespectra.read_ww3_station(str(FORMATS / "point.spec"))
    theirs = theirs.efth.isel(lat=0, lon=0, drop=True).expand_dims(site=[1], axis=1).to_dataset()
    theirs = theirs.assign(lon=("site", [-4.0]), lat=("site", [50.0]))
    getattr(theirs.spec, writer)(str(tmp_path / "a"))
    spectrum, _ = read_spectrum(tmp_path / "a", "2021-03-04", (356, 50))
    assert (spectrum.significant_height, mean_bearing(spectrum)) == pytest.approx(
        (1, 270), rel=3e-3
    )


# Units


def listed(header, hertz=1.0, degree=1.0, density=1.0, delimiter=","):
    """Return a directional table whose columns are multiplied by these factors."""
    rows = [
        delimiter.join(map(str, (f * hertz, d * degree, (f == 0.2 and d == 270) / 45 * density)))
        for f in (0.1, 0.2, 0.3)
        for d in range(0, 360, 45)
    ]
    return "\n".join([header, *rows])


RADIAN = 360 / TAU
TABLES = [
    *(
        listed(header.format(unit), density=RADIAN)
        for unit in (
            "m2 s rad-1",
            "m2 Hz-1 rad-1",
            "m**2 s radian**-1",
            "m2 / Hz / rad",
            "m²/(Hz·rad)",
        )
        for header in (
            "f,dir,S ({})",
            "# Densities in {} at the buoy\nf,dir,S",
            "f,dir,S\nHz,deg,{}",
        )
    ),
    listed("f (Hz) dir (deg) S (m2 s rad-1)", density=RADIAN, delimiter=" "),
    listed("Density per radian\nf,dir,S", density=RADIAN),
    listed("f,dir,S_m2_Hz-1_rad-1", density=RADIAN),
    listed("f,dir,S_m2_Hz_rad", density=RADIAN),
    listed("m2/Hz-rad\nf,dir,S", density=RADIAN),
    listed("in $m^{2} s rad^{-1}$\nf,dir,S", density=RADIAN),
    listed("Buoy M2: m2 = 0.003\nf (cycles/s),dir (mean),S (measured)"),
    listed("f,dir (\ufffd),S (m\ufffd/Hz/\ufffd)"),
    listed('f [mHz],dir [degT],"E(f,θ) [cm2/Hz/deg]"', hertz=1e3, density=1e4),
    listed("f,dir (deg from true north),S (ft^2/Hz/deg)", density=0.3048**-2),
    listed("f,dir,S (J/m2/Hz/degr)", density=1025 * 9.81),
    listed("f,dir (rad),S (m2/Hz/rad)", degree=1 / RADIAN, density=RADIAN),
    listed("f,dir_rad,S (m2/Hz/deg)", degree=1 / RADIAN),
    listed("omega,dir,S (m2 s rad-2)", hertz=TAU, density=RADIAN / TAU),
    listed("f (rad s-1),dir,S (m2/Hz/deg)", hertz=TAU),
    f"f/dir (m2 s rad-1),0,90,180,270\n0.1,0,0,0,0\n0.2,0,0,0,{RADIAN / 90}\n0.3,0,0,0,0\n",
    f"f,S(f) (m2 s rad-1),dir\n0.1,0,0\n0.2,{1 / TAU},270\n0.3,0,0\n",
    "omega (Hz),S (m*m/Hz),dir\n0.1,0,0\n0.2,1,270\n0.3,0,0\n",
]


@pytest.mark.parametrize("text", TABLES, ids=lambda text: text[:45])
def test_a_tables_units_are_converted(read, text):
    spectrum = read(text)
    assert spectrum.significant_height == pytest.approx(HEIGHT)
    assert (peak_period(spectrum), mean_bearing(spectrum)) == pytest.approx((5, 270))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (listed("f,dir,S (m2 s furlong-1)"), "not understood"),
        (listed("# in m2 s furlong-1\nf,dir,S"), "not understood"),
        (listed("f,dir,S\nHz,deg,dB"), "'db' is not understood"),
        (listed("f,dir,S m2 s furlong"), "not understood"),
        (listed("f,dir,S x1000"), "is scaled"),
        (listed("f,dir,S (m2)"), "not a unit of spectral density"),
        (listed("f,dir (gon),S"), "'gon' is not understood"),
        (listed("f (1/m),dir,S"), "not a unit of frequency"),
        (listed("f,dir (rad),S (m2/Hz)", degree=1 / RADIAN), "per degree or per radian"),
        (listed("omega,dir,S (m2 s/rad)"), "per Hz or per rad/s"),
        (listed("f,dir_to,S"), "direction_convention"),
        ("f,S (m2/Hz/deg)\n0.1,0\n0.2,1\n", "unit of a directional spectrum"),
        ("f,S,dir,spread (cos power)\n0.1,0,0,2\n0.2,1,0,2\n", "spread_convention"),
    ],
    ids=lambda text: text[:30],
)
def test_a_unit_that_is_not_understood_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_spectrum_per_radian_has_its_height():
    spectrum, _ = read_spectrum(fault("spectrum-per-radian").with_name("spectrum.csv"))
    assert spectrum.significant_height == pytest.approx(0.25, rel=1e-4)


def test_swans_line_of_units_is_heeded(read):
    text = THREE.read_text()
    assert read(text.replace("m2/Hz", "cm2/Hz  unit"), location=1).significant_height == (
        pytest.approx(0.01, rel=1e-3)
    )
    with pytest.raises(InputError, match="not a unit of VADENS"):
        read(text.replace("m2/Hz", "J/m2/Hz"), location=1)


# Locations


@pytest.mark.parametrize(
    ("point", "plane", "height"),
    [
        ((-179.9, -17), None, 3),
        ((180.1, -17), None, 3),
        ((-181.1, -17), None, 2),
        ((713e3, 8119e3), "EPSG:32760", 2),
    ],
)
def test_locations_are_matched_on_the_sphere(point, plane, height):
    spectrum, _ = read_spectrum(THREE, location=point, plane=plane)
    assert spectrum.significant_height == pytest.approx(height, rel=1e-3)


def test_a_degree_of_longitude_is_short_near_the_pole(read, caplog):
    text = THREE.read_text().replace("178.0 -17.0", "10 80.5").replace("179.0 -17.0", "11.5 80")
    assert read(text, location=(10, 80)).significant_height == pytest.approx(2, rel=1e-3)
    assert "is 29 km away" in caplog.text


@pytest.mark.parametrize(
    ("point", "message"),
    [((-170, -17), "1,063 km away: location 3"), ((4e5, 81e5), "no longitude.*mesh.crs")],
)
def test_a_far_location_is_refused(point, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(THREE, location=point)


def test_swapped_degrees_are_not_taken_for_metres_on_the_map():
    with pytest.raises(InputError, match="a longitude and then a latitude"):
        read_spectrum(THREE, location=(-17, 79), plane="+proj=tmerc +lon_0=179 +lat_0=-17")


def test_locations_in_a_plane_may_be_chosen_in_degrees(read):
    text = THREE.read_text().replace("LONLAT", "LOCATIONS").replace("-17.0", "8119000")
    text = text.replace("178.0", "700000").replace("179.0", "713000").replace("180.0", "726000")
    spectrum = read(text, location=(179, -17), plane="EPSG:32760")
    assert spectrum.significant_height == pytest.approx(2, rel=1e-3)
    with pytest.raises(InputError, match="the file's own x and y"):
        read(text, location=(179, -17))


def test_a_case_takes_its_location_across_180_degrees_or_from_its_map(caplog):
    caplog.set_level("INFO", "pbouss")
    makers(fault("spectrum-location-far"), {})
    assert "location 3 at (180, -17); Hm0 = 3 as read" in caplog.text
    on_the_map = {"mesh.crs": "EPSG:32760", "wavemaker.left.location": [713e3, 8119e3]}
    on_the_map |= {"mesh.rectangle.x": [713e3, 713060], "mesh.rectangle.y": [8119e3, 8119060]}
    makers(fault("spectrum-location-far"), on_the_map)
    assert "location 2 at (179, -17); Hm0 = 2 as read" in caplog.text


# Conventions


def test_swans_spread_may_be_the_power_of_a_cosine():
    spectrum, _ = read_spectrum(fault("swan-spread-as-power").with_name("sea.sp1"))
    assert (mean_bearing(spectrum), circular_spread(spectrum)) == pytest.approx(
        (270, 31.5), abs=0.05
    )


@pytest.mark.parametrize(
    ("settings", "direction"),
    [
        ({"direction_convention": "cartesian"}, 120),
        ({"direction_convention": "nautical"}, 150),
        ({"coming_from": 170}, 100),
    ],
)
def test_a_key_settles_the_directions_of_swans_table(settings, direction):
    settings = {f"wavemaker.bottom.{key}": value for key, value in settings.items()}
    (maker,) = makers(fault("swan-table-cartesian"), settings)
    assert np.degrees(maker.mean_heading) == pytest.approx(direction, abs=0.5)


def test_cartesian_directions_are_not_corrected_for_grid_north():
    """True north is 2.5° from the y axis here."""
    settings = {"mesh.crs": "EPSG:32631", "wavemaker.bottom.direction_convention": "cartesian"}
    settings |= {"mesh.rectangle.x": [660e3, 660400], "mesh.rectangle.y": [6655e3, 6655400]}
    (maker,) = makers(fault("swan-table-cartesian"), settings)
    assert np.degrees(maker.mean_heading) == pytest.approx(120, abs=0.5)


def test_swans_table_and_tpar_do_not_say_their_conventions():
    with pytest.raises(InputError, match=r"Cartesian or nautical.*direction_convention"):
        makers(fault("swan-table-cartesian"), {})
    with pytest.raises(InputError, match=r"TPAR.*direction_conv.*spread_conv.*period_conv"):
        read_spectrum(FORMATS / "sea.tpar")


@pytest.mark.parametrize(("written", "bearing"), [("99.000", 171), ("-30.000", 300)])
def test_a_direction_of_99_or_below_0_is_no_flag(read, written, bearing):
    text = fault("swan-table-cartesian").with_name("sea.tab").read_text()
    spectrum = read(text.replace("120.000", written), conventions=Conventions("cartesian"))
    assert mean_bearing(spectrum) == pytest.approx(bearing)


def test_tpar_may_have_mean_periods_powers_and_cartesian_directions(read):
    text = "TPAR\n20210304.1 1 8 0 2\n20210304.1030 2 8. -110. 2\n"
    given = Conventions("cartesian", "power", "mean")
    assert read(text, "2021-03-04 10:00", conventions=given).significant_height == pytest.approx(1)
    spectrum = read(text, "2021-03-04 10:30", conventions=given)
    assert (mean_bearing(spectrum), circular_spread(spectrum)) == pytest.approx(
        (20, 31.5), abs=0.05
    )
    # The spectrum ends at three times the peak frequency, which lengthens the mean period by 2%.
    assert 1 / np.average(spectrum.frequencies, weights=spectrum.density) == pytest.approx(
        8, rel=0.03
    )


def test_keys_settle_a_tables_conventions(read):
    text = "f,S,direction towards,spread (cos power)\n0.1,0,0,2\n0.2,1,90,2\n0.3,0,0,2\n"
    spectrum = read(text, conventions=Conventions("towards", "power"))
    assert (mean_bearing(spectrum), circular_spread(spectrum)) == pytest.approx(
        (270, 31.5), abs=0.05
    )


# Missing directions


def ndbc(folder, **rows):
    rows = {
        "w": "1 1 1",
        "d": "200 200 200",
        "i": "200 200 200",
        "j": "80 80 80",
        "k": "50 50 50",
    } | rows
    for letter, row in rows.items():
        text = f"#YY MM DD hh mm .1 .2 .3\n2020 01 01 00 40 {row}\n"
        (folder / f"41001{letter}2020.txt").write_text(text)
    return read_spectrum(folder / "41001w2020.txt")[0]


@pytest.mark.parametrize("letter", "dijk")
def test_a_missing_moment_is_not_taken_as_zero(tmp_path, caplog, letter):
    spectrum = ndbc(tmp_path, **{letter: "200 200 999" if letter in "di" else "80 80 999"})
    assert mean_bearing(spectrum, 2) == pytest.approx(200)
    assert circular_spread(spectrum) == pytest.approx(np.degrees(0.4**0.5), abs=0.1)
    assert ("33% of a spectrum's energy has no direction" in caplog.text) == (letter in "dj")


def test_a_buoy_with_no_directions_at_all_gives_none(tmp_path, caplog):
    assert ndbc(tmp_path, d="999 999 999").shares is None
    assert "directions are all missing" in caplog.text


def test_swans_exception_value_is_no_direction(read):
    text = fault("swan-spread-as-power").with_name("sea.sp1").read_text()
    assert mean_bearing(read(text.replace("1.0 270", "1.0 -999"))) == pytest.approx(270)
