"""Spectra in the layouts of SWAN, NDBC and spreadsheets."""

import numpy as np
import pytest
from seas import mean_bearing
from support import shared

from pbouss import InputError
from pbouss.reading.spectra import read_spectrum


@pytest.mark.parametrize(
    ("name", "times", "heights"),
    [
        ("41010.data_spec", ["2020-06-08 03:50", "2020-06-08 02:50"], [1.12, 1.14]),
        ("41010.swr1", [None], [1.12]),
        ("41010.spec", ["2020-06-08 03:50", "2020-06-08 02:50"], [1.1, 1.2]),
        ("44004w2000.txt", [None, "highest", "2000-01-01 02:00"], [1.289, 1.755, 1.726]),
        (
            "swanfile.spec",
            [f"2016-10-{d}" for d in range(11, 16)],
            [1.716, 2.762, 2.926, 2.674, 4.260],
        ),
        (
            "swanfile.tab",
            [f"2016-10-{d}" for d in range(11, 16)],
            [1.719, 2.767, 2.930, 2.678, 4.264],
        ),
    ],
)
def test_public_files_have_their_stated_heights(name, times, heights):
    found = [read_spectrum(shared("spectra") / name, time)[0].significant_height for time in times]
    assert found == pytest.approx(heights, rel=0.005)


def test_public_files_have_their_stated_directions():
    swan = read_spectrum(shared("spectra/swanfile.spec"), "2016-10-11")[0]
    assert mean_bearing(swan) == pytest.approx(250.226, abs=0.5)  # by SWAN's own table
    buoy = read_spectrum(shared("spectra/41010.data_spec"), "2020-06-08 03:50")[0]
    assert [mean_bearing(buoy, row) for row in (6, 7, 8)] == pytest.approx([36, 52, 144], abs=0.5)
    assert mean_bearing(buoy, buoy.density.argmax()) == pytest.approx(
        196, abs=1
    )  # its summary's MWD


# Each has a variance of 0.1 m² at 0.2 Hz, in a band 0.1 Hz wide, from the west.
SWAN = "SWAN 1\n$ a remark\n{time}LOCATIONS\n2\n0 0\n50 70\nAFREQ\n3\n0.1\n0.2\n0.3\n"
BY_DIRECTION = "{kind}\n4\n0\n90\n180\n270\nQUANT\n1\n{quantity}\nunit\n-99\n"
FILES = {
    "two columns": "0.1 0\n0.2 1\n0.3 0\n",
    "a title, and zero first": "Buoy 7\nf (Hz);S (m²/Hz)\n0;0\n0,1;0\n0,2;1,0\n0,3;0\n",
    "columns swapped": "density,frequency\n0,0.3\n1,0.2\n0,0.1\n",
    "periods": "period [s],S\n10,0\n5,1\n3.333333333,0\n",
    "angular": "omega (rad/s),S\n0.6283185,0\n1.2566371,0.15915494\n1.8849556,0\n",
    "angular, per Hz": "omega [rad/s],S [m2/Hz]\n0.6283185,0\n1.2566371,1\n1.8849556,0\n",
    "Hz, per rad/s": "f [Hz],S [m2 s/rad]\n0.1,0\n0.2,0.15915494\n0.3,0\n",
    "a spare column": "f,S,dir,spread,remark\n0.1,0,0,9,3\n0.2,1,270,20,good\n0.3,0,0,9,3\n",
    "mean directions": "f,S,dir,spread\n0.1,0,0,9\n0.2,1,270,20\n0.3,0,0,9\n",
    "a list": "freq,dir,S\n"
    + "".join(
        f"{f},{d},{(f == 0.2 and d == 270) / 90}\n"
        for f in (0.1, 0.2, 0.3)
        for d in (0, 90, 180, 270)
    ),
    "a matrix": f"f/dir,0,90,180,270\n0.1,0,0,0,0\n0.2,0,0,0,{1 / 90}\n0.3,0,0,0,0\n",
    "a sector, per radian": f"m2/Hz/rad\n,260,265,270,275,280\n0.1,0,0,0,0,0\n"
    f"0.2,0,0,{36 / np.pi},0,0\n0.3,0,0,0,0,0\n",
    "SWAN, Cartesian energy": SWAN.format(time="")
    + BY_DIRECTION.format(kind="CDIR", quantity="EnDens")
    + f"ZERO\nFACTOR\n{1025 * 9.81 / 900}\n0 0 0 0\n10 0\n0 0\n0 0 0 0\n",
    "SWAN, by frequency": SWAN.format(time="TIME\n1\n")
    + "QUANT\n3\nVaDens\nm2/Hz\n-99\nNDIR\ndegr\n-999\nDSPRDEGR\ndegr\n-9\n"
    + "20200101.120000\nNODATA\nLOCATION 2\n-99 -999 -9\n0.1E+01 270 20\n-99 -999 -9\n",
    "NDBC, historical": "#YY MM DD hh mm .1 .2 .3\n2020 01 01 00 40 0 1.00 0\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_layout_gives_the_same_sea(tmp_path, name, encoding):
    path = tmp_path / "41001w2020.txt"
    path.write_text(FILES[name], encoding=encoding, newline="\r\n")
    if name.startswith("NDBC"):
        for letter, value in zip("dijk", (270, 270, 80, 50), strict=True):
            path.with_name(f"41001{letter}2020.txt").write_text(
                FILES[name].replace("1.00", str(value))
            )
    spectrum, _ = read_spectrum(path, location=(45, 75) if name.startswith("SWAN") else None)
    assert spectrum.significant_height == pytest.approx(4 * 0.1**0.5, rel=1e-5)
    assert spectrum.frequencies[spectrum.density.argmax()] == pytest.approx(0.2)
    if list(FILES).index(name) > 6:
        assert mean_bearing(spectrum) == pytest.approx(270, abs=0.01)


@pytest.mark.parametrize(
    ("text", "choice", "message"),
    [
        ("0.1 0 5\n0.2 1 5\n", {}, "cannot tell what its 3 columns hold"),
        ("in feet\nf,S\n0.1,0\n0.2,1\n", {}, "its heading has 'feet'"),
        ("f,S,direction towards\n0.1,0,5\n0.2,1,5\n", {}, "its heading has 'toward'"),
        ("frequency,amplitude\n0.1,0\n0.2,1\n", {}, "cannot tell what its 2 columns hold"),
        ("0.1 0 0 9 3\n0.2 1 270 20 3\n0.3 0 0 9 3\n", {}, "not a matrix's directions"),
        ("0.1 1\n0.2 -999\n", {}, "negative, or is a flag"),
        ("0.1 1\n0.1 2\n0.2 1\n", {}, "each given once"),
        (FILES["a list"].rpartition("0.3,270")[0], {}, "each direction once"),
        (FILES["SWAN, by frequency"], {}, "it has 2 locations"),
        (FILES["SWAN, by frequency"], {"location": 1}, "no waves at this place"),
        (
            FILES["SWAN, by frequency"],
            {"location": 2, "time": "2020-01-02"},
            "nearest is at 2020-01-01 12",
        ),
        (FILES["SWAN, by frequency"][:-14], {"location": 2}, "ends too soon"),
        (FILES["NDBC, historical"].replace("1.00", "999.00"), {}, "is missing"),
        (FILES["NDBC, historical"].replace(" 0\n", "\n"), {}, "line 2 has 2 values under 3"),
    ],
)
def test_a_doubtful_spectrum_is_refused(tmp_path, text, choice, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_spectrum(tmp_path / "a.txt", **choice)
