"""Hydrographs, as agencies and spreadsheets write them."""

import pytest

from pbouss import InputError
from pbouss.reading.discharges import read_discharges
from pbouss.reading.records import Reading

CUBIC_FOOT = 0.028316846592
ROWS = "0,10\n60,30\n120,20\n"


def read(folder, text, gravity=9.81, **keys):
    (folder / "q.csv").write_text(text)
    return read_discharges(folder / "q.csv", gravity, Reading(**keys))


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("", 1),
        ("t,Q", 1),
        ("t,Q [m³ s⁻¹]", 1),
        ("t,Q (m^3/h)", 1 / 3600),
        ("t,Q m3/h", 1 / 3600),
        ("t,discharge_m3h", 1 / 3600),
        ("t,Flow in l/s", 1e-3),
        ("t,FlowCfs", CUBIC_FOOT),
        ("t,Q (l/min)", 1e-3 / 60),
        ("t,Q_m3_day", 1 / 86400),
        ("t,Q_ft3_s", CUBIC_FOOT),
        ("t,Q\ns,cfs", CUBIC_FOOT),
        ("time,Q\n(s),(l/s)", 1e-3),
        ("# Discharge, cubic feet per second\nt,Q", CUBIC_FOOT),
    ],
)
def test_a_unit_is_found_wherever_it_is_stated(tmp_path, header, factor):
    times, values = read(tmp_path, f"{header}\n{ROWS}")
    assert times == pytest.approx([0, 60, 120])
    assert values / factor == pytest.approx([10, 30, 20])


def test_units_in_a_column_and_in_a_case_in_feet(tmp_path):
    text = "t,Q,unit\n" + ROWS.replace("\n", ",l/s\n")
    assert read(tmp_path, text, 32.17)[1][0] == pytest.approx(0.01 / CUBIC_FOOT)


@pytest.mark.parametrize("heading", ["Q ML/d", "Q_mgd", "Q (1000 m3/s)", "Q (m)", "Q kcfs"])
def test_other_units_are_refused(tmp_path, heading):
    with pytest.raises(InputError, match="is not m³/s"):
        read(tmp_path, f"t,{heading}\n{ROWS}")


def test_a_calendar_in_columns_and_rows_with_no_value(tmp_path):
    text = "YY MM DD hh mm Q\n2024 02 28 23 00 5\n2024 02 29 00 00 -999\n2024 02 29 01 00 7\n"
    with pytest.raises(InputError, match="line 3: -999 looks like a flag"):
        read(tmp_path, text)
    times, values = read(tmp_path, text, no_data=[-999])
    assert (list(times), list(values)) == ([0, 7200], [5, 7])
