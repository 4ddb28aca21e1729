"""What a record says of its times and heights."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from pbouss import InputError
from pbouss.case.gauge_list import read_gauges
from pbouss.case.sweep import settings_by_row
from pbouss.postproc.curves import read_measurements
from pbouss.reading.records import Reading, read_record

pytestmark = pytest.mark.usefixtures("here")
FILE = Path("record")
T = np.arange(0, 400, 2.0)
ETA = 0.3 * np.sin(T / 5) * np.sin(T / 130)
START = datetime(
    2024, 3, 12, 23, 57
)  # so that it passes midnight, where day and month may be swapped
LENGTHS = {"m": 1, "cm": 100, "mm": 1000, "ft": 1 / 0.3048}


def stamps(form):
    return [(START + timedelta(seconds=t)).strftime(form) for t in T]


# The headings, and the cells parted by |.
CLOCKS = [
    ("t", [f"{t + 7:g}" for t in T]),
    ("Time (min)", [f"{t / 60:.12f}" for t in T]),
    ("time_h", [f"{t / 3600:.14f}" for t in T]),
    ("time [ms]", [f"{t * 1000:.0f}" for t in T]),
    ("time", stamps("%Y-%m-%dT%H:%M:%S.0Z")),
    ("timestamp", stamps("%Y-%m-%dT%H:%M:%S+05:30")),
    ("date|time", stamps("%d/%m/%Y|%H:%M:%S")),
    ("Date|Time", stamps("%m/%d/%Y|%I:%M:%S %p")),
    ("time", stamps("%d-%b-%Y %H:%M:%S")),
    ("time", stamps("%H:%M:%S")),
    ("time", stamps("%H%M%S")),
    ("time", stamps("%Y%m%d%H%M%S")),
    ("#YY|MM|DD|hh|mm|ss", stamps("%Y|%m|%d|%H|%M|%S")),
]


@pytest.mark.parametrize("seed", range(5 * len(CLOCKS)))
def test_one_record_reads_alike_in_every_unit_and_form(seed):
    chance, (heading, times) = np.random.default_rng(seed), CLOCKS[seed % len(CLOCKS)]
    unit, separator = chance.choice(list(LENGTHS)), chance.choice([",", ";", "\t", " "])
    label = chance.choice(["eta ({})", "Level [{}]", "elevation_{}"]).format(unit)
    values = [f"{value:.9f}" for value in ETA * LENGTHS[unit]]
    values = (
        [value.replace(".", ",") for value in values]
        if separator == ";" and "." not in times[0]
        else values
    )
    rows = [(heading, label), *zip(times, values, strict=True)]
    is_reversed = chance.random() < 0.5 and not heading.startswith("#")
    lines = ["|".join(row[:: -1 if is_reversed else 1]).replace("|", separator) for row in rows]
    title = chance.choice(["", "Gauge 3 sampled at 0.5 Hz\n", "#logged 12 March 2024\n"])
    FILE.write_text(title + "\n".join(lines), chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
    times, eta = read_record(FILE)
    assert times == pytest.approx(T, abs=1e-8)
    assert eta == pytest.approx(ETA, abs=1e-8)


def read(times=T, eta=ETA, header="t,eta", **keys):
    rows = (f"{t},{value}" for t, value in zip(times, eta, strict=True))
    FILE.write_text("\n".join([header, *rows]))
    return read_record(FILE, 9.81, Reading(**keys))


def but(value):
    return [*ETA[:50], value, *ETA[51:]]


@pytest.mark.parametrize(
    ("record", "message", "keys"),
    [
        ({"eta": but(99)}, "line 52: 99 looks like a flag", {"no_data": [99]}),
        ({"eta": but(-32768)}, "line 52: -32768 looks like a flag", {"no_data": [-32768]}),
        ({"eta": but(7.5)}, "line 52: 7.5 is a lone spike", {"spikes": "drop"}),
        ({"eta": ETA + 2.5}, "its mean of 2.5", {"level": 2.5}),
        ({"times": 45_000 + T / 86400}, "looks like a day's number", {"time_units": "d"}),
        (
            {"times": [f"{t // 60:.0f}:{t % 60:02.0f}" for t in T]},
            "or minutes and seconds",
            {"time_units": "s"},
        ),
        (
            {"times": T + T // 60 * 40},
            "line 32: the times leap as a clock's digits",
            {"time_units": "s"},
        ),
        (
            {"eta": [f"0,{v}" for v in ETA], "header": "t,level A,level B"},
            "could each be eta",
            {"column": "level b"},
        ),
        ({"eta": [f"0,{v}" for v in ETA], "header": ""}, "which of the 3 columns", {"column": 3}),
        ({"header": "t,eta (kPa)"}, "does not hold lengths", {"units": "m"}),
    ],
)
def test_what_is_doubtful_is_refused_until_a_key_settles_it(record, message, keys):
    with pytest.raises(InputError, match=message):
        read(**record)
    times, eta = read(**record, **keys)
    assert np.interp(T, times, eta) == pytest.approx(ETA, abs=0.02)


@pytest.mark.parametrize("blank", ["NaN", "", "#N/A", "MM"])
def test_one_missing_value_is_bridged(blank):
    assert len(read(eta=but(blank)).times) == len(T) - 1


def test_a_gap_matters_only_among_waves():
    kept = (T < 200) | (T > 230)
    with pytest.raises(InputError, match="line 102: there is a gap of 34"):
        read(T[kept], ETA[kept])
    assert len(read(T[kept], ETA[kept], largest_gap=40).times) == kept.sum()
    assert len(read(T[kept], (ETA * (T > 300))[kept]).times) == kept.sum()


def test_a_bore_and_a_pulse_typed_by_hand_are_taken_as_they_are():
    assert read(eta=np.tanh(T / 10)).eta[-1] == pytest.approx(1)
    assert read([0, 50, 55, 60, 300], [0, 0, 1, 0, 0]).eta.max() == 1


def test_a_row_of_totals_is_no_gauge_but_an_oil_terminal_is():
    FILE.write_text("name,x,y\na,1,2\nb,3,5\n#3,2,2\nTotal,6,9\n")
    assert list(read_gauges(FILE)) == ["a", "b", "#3"]
    FILE.write_text("name,x (km),y (km)\na,1,2\nb,3,5\nTotal,2,1\n")
    assert read_gauges(FILE)["Total"] == [2000, 1000]


def test_a_workbook_is_called_one():
    FILE.write_bytes(b"PK\3\4\0\0")
    with pytest.raises(InputError, match="it is a workbook"):
        read_record(FILE)


def test_measurements_with_the_time_last():
    FILE.write_text("g (mm),time (min)\n10,1\n-20,2\n")
    times, eta = read_measurements(FILE, ["g"], 9.81)["g"]
    assert (times.tolist(), eta.tolist()) == ([60, 120], [0.01, -0.02])


def test_a_sweeps_total_is_no_run():
    FILE.write_text("label,time.end,model.depth,Remarks\na,1,2,\nb,3,5,deep\nTotal,4,7\n")
    assert len(settings_by_row(FILE)) == 2
