"""What the searches take for granted about a gauge."""

import numpy as np
import pytest

from siteshade.problem.gauges import GAUGES, parse_gauge

TYPICAL = [
    kind.spelled(*kind.typical) if kind.typical else name
    for name, kind in GAUGES.items()
    if name not in ("great-circle", "table")
]
"""A great circle has no ball but close up, and a table has none."""


@pytest.mark.parametrize(
    "spec", [*TYPICAL, "orientations:0,90", "orientations:0,45", "wind:30,0", "ball:2,2,-1,0,0,-1"]
)
def test_a_gauge_is_upright_just_if_no_step_grows_as_it_is_pressed_towards_an_axis(spec):
    gauge, angles, shares = parse_gauge(spec), np.radians(np.arange(360)), np.linspace(0, 1, 21)[:, None]
    x, y = np.cos(angles), np.sin(angles)
    pressed = np.maximum(gauge.length(x * shares, y + 0 * shares), gauge.length(x + 0 * shares, y * shares))
    assert gauge.is_upright == (pressed <= gauge.length(x, y) + 1e-12).all()
