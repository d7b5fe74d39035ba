"""A drawing's curves as straight pieces. Each arc or span is judged by its own size, not by that of its entity."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Floats

SAG = 1e-3
"""How far a straight piece may lie from its curve, as a share of the curve's radius or half its size."""
_SAMPLES = 129
"""For each span of a spline, before those that add nothing are dropped. A cubic is then within a tenth of SAG."""


def turns(span: float) -> Floats:
    """The angles from 0 to `span`, in radians, at which an arc is cut. One of them is at its middle."""
    sag = SAG * math.sin(min(abs(span), math.pi) / 2)
    step = 4 * math.asin(math.sqrt(sag / 2))
    return np.linspace(0, span, 2 * math.ceil(abs(span) / step / 2) + 1) if step else np.array([0, span])


def elliptic(centre: Any, major: Any, minor: Any, start: float, end: float) -> Floats:
    """The points of centre + major·cos + minor·sin, going up from the angle `start` to `end`."""
    span = (end - start) % math.tau
    # Files round 2π, to as few as six decimals.
    is_whole = abs(end - start) > 1 and min(span, math.tau - span) < 1e-6
    angles = start + turns(math.tau if is_whole else span)
    # Rounding makes the quarter turns exact, where lines often meet an arc.
    points = np.array(centre) + np.outer(np.cos(angles).round(15), major) + np.outer(np.sin(angles).round(15), minor)
    if is_whole:
        points[-1] = points[0]
    return points


def bulging(start: Floats, end: Floats, bulge: float) -> Floats:
    """A polyline's segment, as points (n, 2). The bulge is the tangent of a quarter of the angle that it turns."""
    if abs(bulge) < 1e-9:
        return np.array([start, end])
    span = 4 * math.atan(bulge)
    angles = turns(span)
    # Chords from the start need no centre, which is far away and imprecise for a shallow arc.
    chords = complex(*(end - start)) * np.sin(angles / 2) / math.sin(span / 2) * np.exp(0.5j * (angles - span))
    points = start + np.column_stack([chords.real, chords.imag])
    points[-1] = end
    return points


def segments(vertices: Floats, is_closed: bool) -> list[Floats]:
    """Those of a polyline whose vertices are rows of x, y and bulge."""
    ends = np.roll(vertices, -1, axis=0)[: len(vertices) - (not is_closed)]
    return [bulging(start[:2], end[:2], start[2]) for start, end in zip(vertices, ends, strict=False)]


def chained(pieces: Sequence[Floats]) -> Floats:
    """Pieces that each start where the last ends, as one line."""
    return np.concatenate([pieces[0][:1], *(piece[1:] for piece in pieces)])


def spline(stated: Any, degree: int, knots: Sequence[float], is_closed: bool, tangents: Sequence[Any]) -> Floats:
    """The points (n, 3) of a SPLINE or of a hatch's spline edge."""
    from ezdxf.math import Vec3, fit_points_to_cad_cv

    control, fit = (np.array([Vec3(at).xyz for at in own]) for own in (stated.control_points, stated.fit_points))
    if len(control):
        weights = np.array(stated.weights) if len(stated.weights) else np.ones(len(control))
        return _traced(control, weights, degree, np.array(knots), is_closed)
    if len(fit) < 2:
        raise ValueError("it has too few points")
    fit = fit[np.r_[True, np.diff(fit, axis=0).any(axis=1)]]
    if is_closed and len(fit) > 2:
        from scipy.interpolate import make_interp_spline

        fit = fit if (fit[0] == fit[-1]).all() else np.vstack([fit, fit[0]])
        lengths = np.r_[0, np.linalg.norm(np.diff(fit, axis=0), axis=1).cumsum()]
        loop = make_interp_spline(lengths, fit, bc_type="periodic")
        return _traced(loop.c, np.ones(len(loop.c)), 3, loop.t, is_closed)
    if len(fit) < 3 and not all(tangents):
        return fit
    curve = fit_points_to_cad_cv(fit, tangents if all(tangents) else None)
    control = np.array([at.xyz for at in curve.control_points])
    return _traced(control, np.ones(len(control)), curve.degree, np.array(curve.knots()), False)


def _traced(control: Floats, weights: Floats, degree: int, knots: Floats, is_closed: bool) -> Floats:
    """A NURBS curve. It exists only between the knots that have `degree` others beyond them."""
    from scipy.interpolate import BSpline

    origin, count = control[0], len(control)
    lifted = np.column_stack([(control - origin) * weights[:, None], weights])
    if is_closed and len(knots) in (0, count + 1):
        # The short form of a loop states each control point once, and one period of the knots.
        steps = np.diff(knots) if len(knots) else np.ones(count)
        knots = np.r_[0, steps.take(range(-degree, count + degree), mode="wrap").cumsum()]
        lifted = lifted.take(range(count + degree), axis=0, mode="wrap")
    elif not len(knots):
        knots = np.clip(np.arange(-degree, count + 1), 0, count - degree)
    if degree < 1 or len(lifted) <= degree or len(knots) != len(lifted) + degree + 1 or (np.diff(knots) < 0).any():
        raise ValueError("its knots don't suit its control points")
    breaks = np.unique(knots[degree:-degree])
    samples = BSpline(knots, lifted, degree)(np.linspace(breaks[:-1], breaks[1:], _SAMPLES, axis=1))
    spans = samples[..., :3] / samples[..., 3:]
    if not np.isfinite(spans).all():
        raise ValueError("it has a number that is not finite")
    sizes = np.ptp(spans, axis=1).max(axis=1)
    kept = shapely.simplify(shapely.linestrings(spans), 0.9 * SAG * sizes / 2, preserve_topology=False)
    points = chained([shapely.get_coordinates(span, include_z=True) for span in kept])
    # The two ends of a loop are worked out apart, and differ by rounding.
    if np.linalg.norm(points[-1] - points[0]) < 1e-9 * sizes.sum():
        points[-1] = points[0]
    return points + origin
