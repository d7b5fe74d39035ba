import random

import pytest

from siteshade import ProblemError
from siteshade.answers import figures
from siteshade.problem.units import read_amount


@pytest.mark.parametrize(
    ("value", "unit", "told"),
    [
        (12_327, "mm", "12.3 m"),
        (450, "mm", "450 mm"),
        (1.513e-9, "m", "0 m"),
        (0, "mm", "0 m"),
        (1234.5, "m", "1.23 km"),
        (0.25, "km", "250 m"),
        (7920, "ft", "1.5 mi"),
        (0.5, "min", "30 s"),
        (90, "min", "90 min"),
        (150, "min", "2.5 h"),
        (1.5e-9, "", "1.5e-09"),
        (123_456.7, "", "123,457"),
    ],
)
def test_a_length_has_the_unit_that_a_person_would_use(value, unit, told):
    assert figures.length(value, unit, 3) == told


def test_an_area_too():
    assert [figures.area(2.5e6, unit) for unit in ("mm", "m", "")] == ["2.5 m²", "2.5 km²", "2,500,000"]


def test_at_most_and_at_least_stay_true():
    assert [figures.number(11.44435, 3, way) for way in ("down", "nearest", "up")] == ["11.4", "11.4", "11.5"]
    assert figures.number(5 + 3e-7, 3, "up") == figures.number(5 - 3e-7, 3, "down") == "5"
    chance = random.Random(1)
    for _ in range(2000):
        value, digits = chance.uniform(-1, 1) * 10 ** chance.randint(-20, 20), chance.randint(1, 8)
        low, high = (float(figures.number(value, digits, way).replace(",", "")) for way in ("down", "up"))
        digit = abs(value) * 10 ** (1 - digits)
        noise = max(1e-9 * abs(value), 1e-4 * digit)
        assert low - noise <= value <= high + noise and high - low <= 1.001 * digit


@pytest.mark.parametrize(
    ("text", "unit", "amount"),
    [
        ("8 m", "mm", 8000),
        ("1.1km", "m", 1100),
        ("1,5 Kilometres", "m", 1500),
        ("90 s", "min", 1.5),
        ("2h", "min", 120),
        ("1 mi", "ft", 5280),
        ("1e3", "", 1000),
        ("1e3m", "km", 1),
    ],
)
def test_a_typed_amount_comes_in_the_problems_unit(text, unit, amount):
    assert read_amount(text, unit) == amount


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("5 km", "min", "a time is needed"),
        ("90 s", "m", "a length is needed"),
        ("5 km", "", "unit is not known"),
        ("5 parsecs", "m", "unknown unit"),
        ("km", "m", "not a finite number"),
        ("1e308 km", "mm", "not a finite number"),
        ("1,500 m", "m", "two ways"),
    ],
)
def test_a_wrong_amount_is_refused(text, unit, cause):
    with pytest.raises(ProblemError, match=cause):
        read_amount(text, unit)


@pytest.mark.parametrize("unit", ["", "mm", "m", "km", "in", "ft", "mi", "min"])
def test_a_field_reads_back_what_it_shows(unit):
    for value in (0, 1e-9, 0.05, 0.5, 7, 100, 125, 1234.5, 8000, 1e7 / 3):
        assert read_amount(figures.exact_length(value, unit), unit) == pytest.approx(value, rel=1e-13, abs=0)
