"""Points of the sphere as unit vectors. Their first axis is x, y and z, and angles are in radians."""

import math

import numpy as np

from siteshade.arrays import Floats

RADIUS = 6_371_008.8
"""The Earth's mean radius, in metres."""
NEARLY_OPPOSITE = 3.999
"""A squared chord that is longer tells its angle poorly, and the chord to the antipode is used."""


def vectors(longitude: Floats, latitude: Floats) -> Floats:
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])


def degrees_of(points: Floats) -> Floats:
    """Longitudes and latitudes, shaped (…, 2)."""
    x, y, z = points
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


def angles(a: Floats, b: Floats) -> Floats:
    """Between points that broadcast, to the last digits whether they are near or opposite."""
    steps = a - b
    squares = np.atleast_1d(np.einsum("k...,k...->...", steps, steps))
    is_far = squares > NEARLY_OPPOSITE
    squares[is_far] = 0
    found = np.sqrt(squares, out=squares)
    found *= 0.5
    np.arcsin(found, out=found)
    if is_far.any():
        a, b = (np.broadcast_to(own, steps.shape).reshape(3, *found.shape)[:, is_far] for own in (a, b))
        found[is_far] = np.arccos(np.sqrt(dot(a + b, a + b)) / 2)
    found *= 2
    return found.reshape(steps.shape[1:])


def headings(at: Floats, source: Floats) -> Floats:
    """The unit tangents that lead straight away from the sources; 0 at a source and at its antipode."""
    away = at - source
    away -= dot(away, at) * at
    length = np.sqrt(dot(away, away))
    return np.asarray(away / np.where(length > 1e-15, length, np.inf))


def axes_at(longitude: float, latitude: float) -> Floats:
    """Rows: east, north and up, at a place that is given in degrees."""
    lon, lat = np.radians([longitude, latitude])
    east = np.array([-math.sin(lon), math.cos(lon), 0])
    return np.stack([east, vectors(lon, lat + math.pi / 2), vectors(lon, lat)])


def arc(start: Floats, end: Floats, shares: Floats) -> Floats:
    """The points at these shares of the shortest way. Between antipodes any way is shortest, and one is picked."""
    heading = -headings(start, end)
    if not heading.any():
        heading = axes_at(*degrees_of(start))[0]
    turns = shares * angles(start, end)
    return np.asarray(np.outer(start, np.cos(turns)) + np.outer(heading, np.sin(turns)))
