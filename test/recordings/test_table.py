import numpy as np
import pytest

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.series import load_series
from attitude_fusion.recordings.tables.text import MAX_LINE

from support.shared import shared

T = np.arange(40) / 100
VALUES = np.random.default_rng(0).normal(size=(40, 6)).round(4)
HEADER = "t,ax,ay,az,gx,gy,gz"


def text(header=HEADER, lead=lambda i: f"{i / 100},"):
    rows = [lead(i) + ",".join(map(str, row)) for i, row in enumerate(VALUES.tolist())]
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def load(tmp_path):
    def run(content, needed=("accel", "gyro"), optional=(), **options):
        path = tmp_path / "log.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_series(path, needed, optional, **options)

    return run


FORMS = {
    "clean": text(),
    "semicolons and decimal commas": text().replace(",", ";").replace(".", ","),
    "spaces and decimal commas": text().replace(",", "  ").replace(".", ","),
    "tabs": text().replace(",", "\t"),
    "comma and space": text().replace(",", ", "),
    "trailing delimiter": text().replace("\n", ",\n"),
    "CRLF and BOM": text().replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": text().encode("utf-16"),
    "UTF-16 with no mark": text().encode("utf-16-be"),
    "prose": "Logged on the bench, 3 May\nrange,16\n\n" + text(),
    "units row": text(HEADER + "\ns,g,g,g,°/s,°/s,°/s").encode("cp1252"),
    "long names": text("Time (s),Acc X (g),Acc Y (g),Acc Z (g),gyro_x,gyro_y,gyro_z"),
    "milliseconds": text(lead=lambda i: f"{5000 + 10 * i},"),
    "microseconds": text(lead=lambda i: f"{10_000 * i},"),
    "nanoseconds": text(lead=lambda i: f"{1_700_000_000 * 10**9 + 10**7 * i},"),
    "dates": text(lead=lambda i: f"2024-05-03T10:00:00.{i:02}+02:00,"),
    "spreadsheet dates": text(lead=lambda i: f"{45415.5 + i / 8_640_000},"),
    "total row": text() + "Total,1,2,3,4,5,6\n",
    "stated rate and a counter": "Fs,100\n" + text("n" + HEADER[1:], lambda i: f"{i},"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_values(load, form):
    series = load(FORMS[form])
    assert np.array_equal(np.hstack([series.channels["accel"], series.channels["gyro"]]), VALUES)
    assert series.t - series.t[0] == pytest.approx(T, abs=1e-6)


def test_a_counter_is_no_time_and_text_is_a_label(load):
    series = load(text("part,tick" + HEADER[1:], lambda i: f"face{i // 20},{i + 7},"))
    assert series.t is None
    assert series.labels == ["face0"] * 20 + ["face1"] * 20


def test_columns_name_a_file_with_no_header(load):
    with pytest.raises(InputError, match=r"no header.*--columns"):
        load(text(""))
    series = load(text(""), ["accel"], columns="t,_,_,_,ax,ay,az")
    assert np.array_equal(series.channels["accel"], VALUES[:, 3:])


def test_three_bare_columns_are_the_one_needed_channel(load):
    assert load("5 2 3\n1 5 6\n", ["mag"], rate=2.0).channels["mag"].tolist() == [[5, 2, 3], [1, 5, 6]]


def test_torn_and_blank_rows_are_reported(load):
    series = load(text() + "\n0.4,1.0,2")
    assert len(series.t) == 40
    assert "1 of 41 rows, the first at line 43" in series.notes[0]
    assert "1 blank" in series.notes[1]


def test_unknown_dates_are_reported(load):
    series = load(text(lead=lambda i: f"03/05/2024 10:00:{i:02},"))
    assert series.t is None and series.labels is None
    assert "03/05/2024" in series.notes[0]


def test_three_decimals_beside_a_counter_are_not_thousands(load):
    series = load("n,mx,my,mz\n100,21.345,-4.100,38.002\n", ["mag"])
    assert series.channels["mag"].tolist() == [[21.345, -4.1, 38.002]]


def test_a_slow_optional_channel_is_held(load):
    series = load("mx,my,mz,temp\n1,2,3,20\n1,2,4,\n1,2,5,21\n", ["mag"], ["temperature"])
    assert series.channels["temperature"].tolist() == [20, 20, 21]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no rows of numbers"),
        ("1," * MAX_LINE, {}, "longer than 10000"),
        (b"PK\3\4", {}, "save it as CSV"),
        (text() + "0.0,1,2,3,4,5,6\n", {}, "from 0.39 to 0"),
        ("ax;ay;az;gx;gy;gz\n812;15,032;3;4;5;6\n", {}, "thousands"),
        (text(), {"columns": "t,ax"}, "names 2 columns"),
        (text(), {"columns": "t,ax,ay,az,gx,gy,oops"}, "'oops' is unknown"),
        (text(), {"topic": "imu"}, "--topic is for bags"),
    ],
    ids=range(8),
)
def test_refusals(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


def test_real_compass_file():
    series = load_series(shared("calibration/mag_suarez_qmc5883l.csv"), ["mag"])
    assert series.channels["mag"].shape == (22743, 3)
    assert series.channels["mag"][0].tolist() == [6242, 980, 3872]
    assert series.t[50] == 1.0
