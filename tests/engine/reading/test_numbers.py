import datetime
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mdtsp_core import InputError
from mdtsp_core.options import Options
from mdtsp_core.reading.numbers import numbers, parse_degrees, parse_numbers
from tests.engine.reading.samples import read, saved

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12", 12), ("12.5", 12.5), ("12,5", 12.5), (" +.5 ", 0.5), ("−3", -3), ("1e3", 1000),
        ("1,5E+03", 1500), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,567", 1234.567),
        ("1\xa0234", 1234), ("1'234.5", 1234.5), ("1.234.567", 1234567), ("0,123", 0.123),
        ("1234,567", 1234.567), ("'42", 42), ("４．５", 4.5), (7, 7), (np.float32(0.5), 0.5),
    ],
)  # fmt: skip
def test_numbers_as_typed(cell, value):
    assert parse_numbers([cell]).values.tolist() == [value]


@pytest.mark.parametrize("cell", [None, math.nan, "", " ", "NULL", "#N/A", "-"])
def test_empty_cells(cell):
    parsed = parse_numbers([cell])
    assert np.isnan(parsed.values[0])
    assert not parsed.unreadable


@pytest.mark.parametrize(
    "cell",
    ["1,2,3", "12 34", "1_000", "0x10", "inf", math.inf, "1e999", "5 min", "1.2.3", "²", ".",
     "1,234 567.8", True, 10**400, datetime.date(2026, 5, 12), [1, 2]],
    ids=lambda cell: str(cell)[:12],
)  # fmt: skip
def test_what_is_not_a_number(cell):
    assert parse_numbers([cell]).unreadable == [0]


@pytest.mark.parametrize(
    ("others", "stated", "usual", "value"),
    [
        ([], None, None, None),
        (["2,5"], None, None, 1.25),
        (["2,5"], "point", None, 1.25),
        (["1,000,000"], None, None, 1250),
        (["1,000.5"], None, None, 1250),
        (["2.5"], None, None, None),  # two people may have typed in the column
        (["2,5", "1,000,000"], None, None, None),
        ([], "comma", "point", 1.25),
        ([], "point", "comma", 1250),
        ([], None, "comma", 1.25),
        ([], None, "point", None),
    ],
)
def test_a_comma_before_three_digits_needs_evidence(others, stated, usual, value):
    parsed = parse_numbers(["1,250", *others], stated, usual)
    assert parsed.ambiguous == ([] if value else [0])
    np.testing.assert_equal(parsed.values[0], value or math.nan)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("-71.105", -71.105), ("-71,105", -71.105), ("71.5 W", -71.5), ("W71.5", -71.5),
        ("71.5°E", 71.5), ("71°30'W", -71.5), ("71° 6′ 18″ W", -71.105), ("-0°30'", -0.5),
        ("71:06:18", 71.105), ("71 06.3 w", -71.105), ("-7.1105E+01", -71.105), (-71, -71),
    ],
)  # fmt: skip
def test_angles(cell, value):
    assert parse_degrees([cell], "ew").values[0] == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    "cell", ["71 N", "-71 E", "71°60'", "71.5°30'", "W71W", "71 O", "w", "4-5"]
)
def test_what_is_not_a_longitude(cell):
    assert parse_degrees([cell], "ew").unreadable == [0]


@seeded
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=4),
    st.integers(0, 5),
    st.sampled_from([".", ",", ".,", ",.", ". ", ", ", ".'"]),
)
def test_a_column_is_read_rightly_or_called_ambiguous(digits, places, style):
    values = np.array([float(f"{one}e-{places}") for one in digits])
    marks = {ord("."): style[0], ord(","): style[1:]}
    cells = [f"{value:,.{places}f}".translate(marks) for value in values]
    parsed = parse_numbers(cells)
    assert not parsed.unreadable
    assert np.delete(parsed.values == values, parsed.ambiguous).all()
    assert (parse_numbers(cells, "point" if style[0] == "." else "comma").values == values).all()


@seeded
@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("EW"))
def test_degrees_minutes_and_seconds(degrees, minutes, tenths, side):
    size = degrees + minutes / 60 + tenths / 36000
    parsed = parse_degrees([f"{degrees}°{minutes:02}'{tenths / 10}\"{side}"], "ew")
    assert parsed.values[0] == pytest.approx(size if side == "E" else -size)


@seeded
@given(st.lists(st.text("0123456789.,' +-eEnsw°\":\n٣²_", max_size=9) | st.text(), max_size=4))
def test_any_text_is_a_finite_number_or_accounted_for(cells):
    for parsed in parse_numbers(cells), parse_degrees(cells, "ns"):
        for at, cell in enumerate(cells):
            refused = at in parsed.unreadable + parsed.ambiguous
            has_digit = any(letter.isdecimal() for letter in cell)
            assert np.isfinite(parsed.values[at]) == (has_digit and not refused)


def test_a_field_reports_all_its_faults_at_once(tmp_path):
    text = "lat;lon;time\n1;2;1,500\n1;2;soon\n1;2;\n1;2;later\n"
    with pytest.raises(InputError) as caught:
        numbers(read(saved(tmp_path / "a.csv", text)), "TIME", "--service-field", Options())
    unreadable, ambiguous = caught.value.problems
    assert '"soon" in feature 2, "later" in feature 4' in unreadable
    assert '"1,500" in feature 1' in ambiguous
    assert "--decimal" in ambiguous


def test_a_field_follows_the_decimal_mark_of_the_coordinates(tmp_path):
    layer = read(saved(tmp_path / "a.csv", "lat;lon;time\n1,5;2,5;1,500\n"))
    assert numbers(layer, "time", "", Options()).tolist() == [1.5]
