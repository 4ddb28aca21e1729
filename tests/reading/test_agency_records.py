"""Records as agencies and loggers lay them out. The values are made up; the layouts are theirs."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from support import fault

from pbouss import InputError, load_case
from pbouss.forcing.records import record_of
from pbouss.postproc.curves import read_measurements
from pbouss.reading.discharges import read_discharges
from pbouss.reading.levels import read_levels
from pbouss.reading.records import Reading, read_record

pytestmark = pytest.mark.usefixtures("here")
FILE = Path("record")
START = datetime(2020, 12, 31, 9)  # so that the year changes
T = 3600.0 * np.arange(40)
ETA = np.round(0.5 * np.sin(T / 20_000 + 0.3), 3)
BODC = """Port:              P000
Site:              Testport, North Quay
Latitude:          50.00000
Longitude:         -4.00000
Start Date:        31DEC2020-09.00.00
End Date:          02JAN2021-00.00.00
Datum information: The data refer to Admiralty Chart Datum (ACD)
Parameter code:    ASLVBG02 = Surface elevation (unspecified datum) of the water body
  Cycle    Date      Time    ASLVBG02   Residual
 Number yyyy mm dd hh mi ssf         f          f"""
GESLA = """# FORMAT VERSION 5.0
# SITE NAME Testport
# TIME ZONE HOURS 0
# NULL VALUE -99.9999
#
# COLUMN 1 Date yyyy/mm/dd
# COLUMN 2 Time hh:mm:ss
# COLUMN 3 Observed sea level (m)"""
USGS = """# Data provided for site 01000000
#    TS_ID       Parameter Description
#    121787      00060     Discharge, cubic feet per second
#    121786      00065     Gage height, feet
#
agency_cd\tsite_no\tdatetime\ttz_cd\t121787_00060\t121787_00060_cd\t121786_00065\t121786_00065_cd
5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s"""
TOA5 = """"TOA5","Pier","CR1000","1234","CR1000.Std.32","CPU:pier.CR1","5678","Hourly"
"TIMESTAMP","RECORD","BattV","PTemp","Lvl_Avg","Level_Avg"
"TS","RN","Volts","Deg C","arb","cm"
"","","Min","Smp","Avg","Avg\""""
NDBC = "#YY  MM DD hh mm WDIR WSPD   PRES  VIS  TIDE\n#yr  mo dy hr mn degT m/s     hPa  nmi    ft"
DART = "#YY  MM DD hh mm ss T   HEIGHT\n#yr  mo dy hr mn  s -        m"

# The header, a row, what stands in the row for no value, and the keys that the file needs.
LAYOUTS = {
    "BODC": (BODC, "{n:6}) {t:%Y/%m/%d %H:%M:%S} {m:>9} 0.010", "-99.000N", {}),
    "BODC, no header": ("", "{n:6}) {t:%Y/%m/%d %H:%M:%S} {m:>9}", "1.5M", {"column": 3}),
    "GESLA": (GESLA, "{t:%Y/%m/%d %H:%M:%S} {m:>9} 1 1", "-99.9999", {}),
    "USGS": (USGS, "USGS\t01000000\t{t:%Y-%m-%d %H:%M}\tEST\t{n}\tP\t{ft}\tP", "Eqp", {}),
    "Campbell": (TOA5, '"{t:%Y-%m-%d %H:%M:%S}",{n},12.9,4.5,0.2,{cm}', '"NAN"', {}),
    "NDBC": (NDBC, "{t:%Y %m %d %H %M} 120 4.5 1013.2 MM {ft}", "99.00", {}),
    "DART": (DART, "{t:%Y %m %d %H %M %S} 1 {m}", "9999.000", {}),
    "CO-OPS": (
        "Date Time, Water Level, Sigma, O or I (for verified), F, R, L, Quality ",
        "{t:%Y-%m-%d %H:%M},{ft},0.01,0,0,0,0,v",
        "",
        {"units": "ft"},
    ),
    "CO-OPS, from its pages": (
        '"Date","Time (GMT)","Predicted (ft)","Preliminary (ft)","Verified (ft)"',
        '"{t:%Y/%m/%d}","{t:%H:%M}","0.1","-","{ft}"',
        "-",
        {"column": "Verified"},
    ),
    "IOC": (
        "Tide gauge at Testport\nTime (UTC)\tbat(V)\tprs(m)\trad(m)",
        "{t:%Y-%m-%d %H:%M:%S}\t13.1\t\t{m}",
        "",
        {"column": "rad"},
    ),
    "UHSLC": (
        "",
        "{t.year},{t.month},{t.day},{t.hour},{mm}",
        "-32767",
        {"units": "mm", "no_data": [-32767]},
    ),
    "UHSLC, headed": ("year,month,day,hour,mm", "{t:%Y,%m,%d,%H},{mm}", "NaN", {}),
    "ERDDAP": (
        "station_name,sea_level,time,latitude\n,millimeters,UTC,degrees_north",
        "Testport,{mm},{t:%Y-%m-%dT%H:%M:%SZ},50.1",
        "NaN",
        {},
    ),
    "day first": ("", "{t:%d %m %Y %H %M} {m}", "nan", {}),
    "month first": ("", "{t:%m %d %Y %H} {m}", "nan", {}),
    "short years": ("", "{t:%y %m %d %H} {m}", "nan", {}),
    "short years, last": ("", "{t:%d %m %y %H} {m}", "nan", {}),
    "a minimum": ("date,hour,min,max,level", "{t:%F,%H},{odd},9,{m}", "", {}),
    "BODC, older": (BODC, "{n:6} {t:%Y/%m/%d %H.%M.%S} {m:>9} 0.010", "-99.000N", {}),
    "numbered rows": ("", "{n} {t:%Y %m %d %H %M} {m}", "nan", {"column": 7}),
    "the date last": ("time,eta,date", "{t:%T},{m},{t:%d/%m/%Y}", "", {}),
    "a date and hhmm": ("date,time,eta", "{t:%F,%H%M},{m}", "", {}),
    "a packed date and a clock": ("date time eta", "{t:%Y%m%d %R} {m}", "nan", {}),
    "a packed date and hhmmss": ("", "{t:%Y%m%d %H%M%S} {m}", "nan", {}),
    "a flag after the hour": ("", "{t:%Y %m %d %H} {odd} {m}", "nan", {"column": 6}),
    "headed, in any order": ("site,Day,Month,Year,Hour,eta", "A,{t:%d,%m,%Y,%H},{m}", "", {}),
    "a clock after the date": ("year;month;day;time;eta", "{t:%Y;%m;%d;%H:%M};{m}", "", {}),
    "an hour after the date": ("date,hour,level", "{t:%d/%m/%Y,%H},{m}", "", {}),
    "the day of the year": ("Year,DOY,hhmm,stage_cm", "{t:%Y,%j,%H%M},{cm}", "", {}),
    "no date": ("hour,minute,second,eta", "{t:%H,%M,%S},{m}", "", {}),
    "clocks alone": ("time,eta", "{t:%H:%M:%S},{m}", "", {}),
    "packed hours": ("time,eta", "{t:%Y%m%d%H},{m}", "", {}),
    "a header in a comment": ("# date time level surge", "{t:%F %R} {m} 0.01", "nan", {}),
    "formats among units": ("Date,Time,eta\nyyyy-mm-dd,hh:mm,cm", "{t:%F,%R},{cm}", "", {}),
    "a declared flag": ("# Missing value: -9.99\ntime,eta", "{t:%F %R},{m}", "-9.99", {}),
}


def text_of(name, lost=None, newest_first=False):
    header, row, nothing, _ = LAYOUTS[name]
    rows = []
    for n, (t, eta) in enumerate(zip(T, ETA, strict=True)):
        values = {"m": f"{eta:.3f}", "cm": f"{100 * eta:.1f}", "mm": f"{1000 * eta:.0f}"}
        values["ft"] = f"{eta / 0.3048:.6f}"
        values = dict.fromkeys(values, nothing) if n == lost else values
        rows.append(row.format(n=n + 1, odd=n % 2, t=START + timedelta(seconds=t), **values))
    return "\n".join([header, *rows[:: -1 if newest_first else 1], ""]).lstrip("\n")


def read(text, **keys):
    FILE.write_text(text)
    return read_record(FILE, 9.81, Reading(**keys))


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_record(name):
    for lost, newest_first in ((None, False), (7, True), (0, False), (39, True), (39, False)):
        kept = np.arange(len(T)) != lost
        times, eta = read(text_of(name, lost, newest_first), **LAYOUTS[name][3])
        assert times == pytest.approx(T[kept]), (lost, newest_first)
        assert eta == pytest.approx(ETA[kept], abs=1e-6), (lost, newest_first)


def record_of_fault(name, **settings):
    case = load_case(fault(name), {f"wavemaker.left.{k}": v for k, v in settings.items()})
    return record_of(case.wavemaker["left"], 9.81)


@pytest.mark.parametrize("file", ["record.txt", "newest-first.txt"])
def test_the_dart_fault(file):
    name = "record-dart-two-headings"
    for column in (8, "HEIGHT"):
        times, eta = record_of_fault(name, file=str(fault(name).with_name(file)), column=column)
        assert times == pytest.approx(60 * np.arange(60))
        assert eta == pytest.approx(0.5 * np.sin(2 * np.pi * times / 1200), abs=1e-3)


def test_the_fault_with_no_heading(caplog):
    name = "record-dart-two-headings"
    keys = {"file": str(fault(name).with_name("no-heading.csv")), "column": 5}
    times, eta = record_of_fault(name, **keys, units="mm")
    assert times == pytest.approx(3600 * np.arange(60))
    assert eta == pytest.approx(0.5 * np.sin(2 * np.pi * np.arange(60) / 20), abs=1e-3)
    assert "millimetres" not in caplog.text
    record_of_fault(name, **keys)
    assert "millimetres; set `units`" in caplog.text


def test_the_fault_with_letter_flags():
    times, eta = record_of_fault("record-letter-flags")
    assert times == pytest.approx(np.delete(900 * np.arange(60), 7))
    assert np.ptp(eta) == pytest.approx(1)


def test_the_fault_with_an_incoming_wave():
    with pytest.raises(InputError, match="'eta_in', 'in' may be a unit .* set `units`"):
        record_of_fault("record-eta-in")
    assert record_of_fault("record-eta-in", units="m").eta.max() == 0.5


def dart_event():
    """A deep buoy's three kinds of row. Each kind is offset, to show which was taken."""
    kinds = {1: range(0, 18_001, 900), 2: range(7200, 12_000, 60), 3: range(7440, 7680, 15)}
    rows, expected = [], {}
    for kind, times in kinds.items():
        for t in times:
            height = round(6200 + 0.4 * np.sin(t / 7000) + 0.002 * kind, 3)
            is_lost = (kind, t) in ((1, 2700), (2, 9000))
            stamp = START + timedelta(seconds=t)
            rows.append(f"{stamp:%Y %m %d %H %M %S} {kind} {9999 if is_lost else height:.3f}")
            expected |= {} if is_lost else {t: height}
    return rows, sorted(expected.items())


@pytest.mark.parametrize("order", [list, lambda rows: sorted(rows, reverse=True)])
def test_a_dart_event_takes_the_finest_row_at_each_time(order):
    rows, expected = dart_event()
    times, eta = read("\n".join([DART, *order(rows)]), level=6200)
    assert np.c_[times, eta + 6200] == pytest.approx(np.array(expected), abs=1e-9)


def test_a_water_column_needs_its_still_level():
    with pytest.raises(InputError, match="`level` sets the still-water level"):
        read("\n".join([DART, *dart_event()[0]]))
    with pytest.raises(InputError, match="whole water column; `datum`"):
        read_levels(FILE, 9.81, Reading(level=0.0), 8000)


def test_bodcs_interpolated_values_are_kept_and_its_residual_can_be_chosen():
    text = text_of("BODC").replace(f"{ETA[5]:.3f} 0.010", f"{ETA[5]:.3f}T 0.010M")
    assert read(text).eta == pytest.approx(ETA)
    assert read(text, column="residual", level=0).eta == pytest.approx([0.01] * 39)


def test_an_empty_column_between_tabs_shifts_no_other():
    for text in (text_of("IOC"), re.sub(r"(\d{4})-(..)-(..)", r"\3.\2.\1", text_of("IOC"))):
        with pytest.raises(InputError, match="at least four rows"):
            read(text, column="prs")


@pytest.mark.parametrize(
    ("heading", "keys", "step"),
    [("t (s)", {}, 100), ("t (min)", {}, 6000), ("t", {"time_units": "s"}, 100)],
)
def test_round_hundreds_are_no_clock(heading, keys, step):
    rows = (f"{100 * n},{eta}" for n, eta in enumerate(ETA[:20]))
    assert read("\n".join([f"{heading},eta", *rows]), **keys).times[1] == step


def test_a_date_after_the_clock_counts_the_days():
    rows = (f"{n % 2 * 12:02}:00:00,{3 * n + 13}/03/2021,{eta}" for n, eta in enumerate(ETA[:4]))
    days = read("\n".join(["time,date,eta", *rows]), level=0).times / 86400
    assert days == pytest.approx([0, 3.5, 6, 9.5])


def test_hours_that_run_on_past_their_date_are_no_hhmm():
    with pytest.raises(InputError, match="neither hours, hhmm nor hhmmss"):
        read("\n".join(["date,hour,eta", *(f"2021-03-04,{n},{eta}" for n, eta in enumerate(ETA))]))


def test_minutes_under_an_unknown_heading():
    rows = (f"2021,3,4,{n // 6},{n % 6 * 10},{eta}" for n, eta in enumerate(ETA))
    assert read("\n".join(["YY,MM,DD,hh,minuto,eta", *rows])).times == pytest.approx(T / 6)


def test_other_gauges_with_gaps_are_no_date():
    rows = (f"{n},1,{'x' if n == 5 else 2},{eta}" for n, eta in enumerate(ETA))
    assert read("\n".join(rows), column=4).eta == pytest.approx(ETA)


def test_a_date_in_columns_as_numpy_saves_it():
    np.savetxt(FILE, np.loadtxt(text_of("month first").splitlines()))
    assert read_record(FILE).times == pytest.approx(T)


@pytest.mark.parametrize("name", ["BODC", "GESLA", "DART", "NDBC"])
def test_spaced_layouts_as_a_european_spreadsheet_saves_them(name):
    rows = [line.split() for line in text_of(name, 7).replace(".", ",").splitlines()]
    text = "\n".join(";".join(row + [""] * (16 - len(row))) for row in rows)
    assert read(text).eta == pytest.approx(np.delete(ETA, 7), abs=1e-6)


@pytest.mark.parametrize(("marks", "count"), [("2 1", 40), ("3 1", 39), ("4 0", 39), ("1 0", 39)])
def test_geslas_flags(marks, count):
    assert len(read(text_of("GESLA").replace(" 1 1", f" {marks}", 1)).eta) == count


def test_the_usgs_discharge_across_a_change_of_the_clocks():
    times = ["01:00\tEDT", "01:30\tEDT", "01:00\tEST", "01:30\tEST"]
    rows = [f"USGS\t01000000\t2022-11-06 {time}\t1000\tP\t\t" for time in times]
    FILE.write_text("\n".join([USGS, *rows]))
    for column in (None, "121787_00060"):
        t, discharge = read_discharges(FILE, 9.81, Reading(column=column))
        assert t == pytest.approx([0, 1800, 3600, 5400])
        assert discharge == pytest.approx(28.316846592)


@pytest.mark.parametrize(
    "dates", ["2020-02-28 2020-02-29 2020-03-01", "20200228 20200229 20200301"]
)
def test_daily_rows_need_no_clock(dates):
    FILE.write_text("date,Q\n" + "".join(f"{date},5\n" for date in dates.split()))
    assert read_discharges(FILE, 9.81, Reading())[0] == pytest.approx([0, 86400, 172800])


def test_midnight_with_its_clock_left_out():
    assert read(text_of("a declared flag").replace(" 00:00", "")).times == pytest.approx(T)


def test_psmsls_monthly_means():
    levels = [7010, 7030, -99999, 6990, 7000]
    text = "".join(f" {1990 + (n + 0.5) / 12:.4f}; {mm}; 0;000\n" for n, mm in enumerate(levels))
    times, eta = read(text, level=7000)
    assert times / 86400 == pytest.approx(30.4375 * np.array([0, 1, 3, 4]), abs=0.05)
    assert eta == pytest.approx([0.01, 0.03, -0.01, 0])


def test_a_repeated_time_must_repeat_its_value():
    rows = text_of("clocks alone").split("\n")
    assert read("\n".join([*rows[:9], *rows[8:]])).eta == pytest.approx(ETA)
    with pytest.raises(InputError, match="line 10: .* that of line 9, and the value differs"):
        read("\n".join([*rows[:9], rows[8] + "1", *rows[9:]]))
    assert read(FILE.read_text(), spikes="drop").eta == pytest.approx(np.delete(ETA, 7))


def test_a_falling_first_column_with_no_heading_may_be_the_values():
    with pytest.raises(InputError, match="the time does not increase"):
        read("0.4,0\n0.3,1\n0.2,2\n0.1,3\n")


@pytest.mark.parametrize(
    ("heading", "first", "step", "message"),
    [
        ("time", 45_000, 1 / 24, "a day's number"),
        ("date", 45_000, 1, "a day's number"),
        ("time", 1.6e12, 1000, "milliseconds since 1970"),
        ("year", 1990.04, 1 / 12, "looks like a year"),
        ("time (months)", 0, 1, "is not known; set `time_units`"),
    ],
)
def test_other_counts_of_time_are_not_taken_as_seconds(heading, first, step, message):
    rows = (f"{first + n * step:.8f},{eta}" for n, eta in enumerate(ETA))
    with pytest.raises(InputError, match=message):
        read("\n".join([f"{heading},eta", *rows]))


def test_rows_that_a_word_marks_as_bad():
    rows = (f"{t},{eta},{'Bad' if t == 7200 else 'Good'}" for t, eta in zip(T, ETA, strict=True))
    assert read("\n".join(["t,eta,Quality", *rows])).eta == pytest.approx(np.delete(ETA, 2))


def test_doubts_about_noaas_unit_and_about_a_columns_number(caplog):
    read(text_of("CO-OPS"))
    assert "in metres or in feet; set `units`" in caplog.text
    read(text_of("a header in a comment"), column=3, level=0)
    assert "column = 3 is the one that begins with 0.01" in caplog.text


def test_measurements_with_a_date_in_columns_and_a_gauge_whose_name_ends_in_in():
    FILE.write_text("year,month,day,hour,harbour_in\n2021,3,4,23,0.1\n2021,3,5,0,0.2\n")
    times, eta = read_measurements(FILE, ["harbour_in"], 9.81)["harbour_in"]
    assert (times.tolist(), eta.tolist()) == ([0, 3600], [0.1, 0.2])
