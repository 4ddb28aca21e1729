"""Units are parsed as UDUNITS and people spell them, and anything else is refused."""

from math import pi

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbouss.errors import InputError
from pbouss.reading import units

SPELLINGS = [
    # The size, the powers of length, time, mass and angle, and the spellings.
    (1, (2, 1, 0, -1), "m2 s rad-1|m**2 s radian**-1|m2 / Hz / rad|m2s/rad|m^2/(rad/s)"),
    (1, (2, 1, 0, -1), "m2.s.rad-1|m²·s·rad⁻¹|m^{2} s rad^{-1}|[m2/Hz/rad]"),
    (180 / pi, (2, 1, 0, -1), "m^2/Hz/deg|m2 Hz-1 degree-1|m2/(Hz deg)|m2/Hz deg|M2/HZ/DEGR"),
    (180 / pi, (2, 1, 0, -1), "m²/Hz/°|m2/Hz deg-1|m2/Hz.deg|meter^2 second per degree"),
    (1, (2, 1, 0, 0), "m²/Hz|m*m/Hz|m2 s|(meter * meter)/Hz|m2Hz-1|square metres per hertz"),
    (1e-4, (2, 1, 0, 0), "cm2/Hz"),
    (0.0254**2, (2, 1, 0, 0), "in^2/Hz"),
    (180 / pi, (0, -1, 1, -1), "J/m2/Hz/degr"),
    (1, (3, -1, 0, 0), "m3/s|m3s-1|cumecs|cubic meters per second|m3 s-1"),
    (0.028316846592, (3, -1, 0, 0), "cfs|ft^3/s|cu. ft./sec"),
    (1, (0, -1, 0, 0), "Hz|1/s|s-1|/s"),
    (1, (0, -1, 0, 1), "rad/s|rad s-1"),
    (pi / 180, (0, 0, 0, 1), "degree|degrees_true|°"),
    (1, (0, 0, 0, 0), "1"),
]


@pytest.mark.parametrize(("size", "powers", "texts"), SPELLINGS)
def test_spellings_of_one_unit_agree(size, powers, texts):
    for text in texts.split("|"):
        unit = units.parse(text)
        assert (unit.size, unit.powers) == (pytest.approx(size), powers), text


def test_only_units_of_one_kind_convert():
    assert units.parse("m2 s rad-1").to("m2/Hz/deg") == pytest.approx(pi / 180)
    assert units.parse("m2/Hz").to("m2/Hz/deg") is None
    assert units.parse("rad/s").to("Hz") is None


@pytest.mark.parametrize(
    "text", ["", "dB", "m2/", "m//s", "(m2", "m2)", "()", "log10(m2 s)", "gal/min", "m^22", "10 m"]
)
def test_a_unit_that_is_not_understood_is_refused(text):
    with pytest.raises(InputError, match="is not understood"):
        units.parse(text)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(["m", "in", "Hz", *"()/*.^-120 "]), max_size=7).map("".join))
def test_no_text_raises_anything_but_an_input_error(text):
    try:
        assert units.parse(text).size > 0
    except InputError as error:
        assert "is not understood" in str(error)
