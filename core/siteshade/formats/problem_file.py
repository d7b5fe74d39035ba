"""The problem file: a GeoJSON FeatureCollection with a `siteshade` member."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from siteshade.errors import NotAProblem, ProblemError
from siteshade.formats import geojson
from siteshade.formats.background import with_picture_path
from siteshade.formats.basemap import with_basemap_path
from siteshade.formats.examples import example_path
from siteshade.formats.files import read_bytes, write_bytes
from siteshade.geometry.earth.plane import parse_crs
from siteshade.problem.checks import check
from siteshade.problem.conversion import in_own_units, stand_ins
from siteshade.problem.later_properties import as_of_version, with_dormant_renamed
from siteshade.problem.problem import Feature, Problem
from siteshade.problem.settings import SETTINGS, check_settings, overridden, stated_settings, version_needed
from siteshade.text import quoted

VERSION = 3
UNSTATED_VERSION = 2
"""A file that names no version has always been read as this one."""
EXAMPLE = "example:"
_TEXTS = ("objective", "distance", "cost", "crs")


def load(source: str | Path) -> Problem:
    """Read a problem file, or a bundled example named `example:NAME`."""
    return load_with(source, {})


def load_with(source: str | Path, flags: Mapping[str, Any]) -> Problem:
    """With the settings that a command's flags state in place of the file's."""
    name = str(source)
    path = example_path(name.removeprefix(EXAMPLE)) if name.startswith(EXAMPLE) else Path(source)
    content = read_bytes(path)
    changed = None
    try:
        stated = _with_paths(_decoded(content), lambda own: os.path.normpath(path.absolute().parent / own))
        if all(flags.get(own.key) is None for own in SETTINGS):
            return _checked(stated)
        # A flag may change what the file's own `cover:3km` comes to, so that is converted only afterwards.
        check_settings(replace(stated, **stand_ins(stated)))
        return _checked(changed := overridden(stated, flags))
    except ProblemError as error:
        if changed is not None and not error.features:  # The fault is a flag's.
            raise
        raise type(error)(f"{path.name}: {error}", error.features) from None


def _checked(problem: Problem) -> Problem:
    check(problem := in_own_units(problem))
    return problem


def save(problem: Problem, path: str | Path) -> None:
    """Write a problem file. An existing file is replaced in one step, or not at all."""
    check(problem)
    if problem.crs is not None:
        parse_crs(problem.crs)
    folder = Path(path).absolute().parent
    write_bytes(Path(path), to_bytes(_with_paths(problem, lambda stated: _relative(stated, folder))))


def _with_paths(problem: Problem, change: Callable[[str], str]) -> Problem:
    return with_basemap_path(with_picture_path(problem, change), change)


def _relative(path: str, folder: Path) -> str:
    """So that a folder with the problem and its picture can be moved."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        # It is on another drive.
        return path


def from_bytes(content: bytes) -> Problem:
    return _checked(_decoded(content))


def _decoded(content: bytes) -> Problem:
    document = geojson.decode(content)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise ProblemError("This is not a GeoJSON FeatureCollection.")
    if "siteshade" not in document:
        raise NotAProblem("It has no 'siteshade' settings, so it is plain GeoJSON. Import it to make a problem.")
    version, settings = _settings(document["siteshade"])
    known = {own.key: settings.pop(own.key) for own in SETTINGS if own.key in settings and own.since <= version}
    own = ("type", "features", "siteshade", "crs" if known.get("crs") else "type")
    members = {key: value for key, value in document.items() if key not in own}
    features = as_of_version(_features(document["features"]), version)
    return Problem(features, **known, settings=settings, members=members)


def to_bytes(problem: Problem) -> bytes:
    version = version_needed(problem)
    # A member that an older version only kept must not take on a meaning.
    taken = {own.key: f"{own.key} (version {own.since - 1})" for own in SETTINGS if 1 < own.since <= version}
    others = {taken.get(key, key): value for key, value in problem.settings.items()}
    members = {"siteshade": {"version": version, **stated_settings(problem), **others}, **problem.members}
    if problem.crs:
        members["crs"] = geojson.crs_member(str(problem.crs))
    features = (with_dormant_renamed(own, version) if own.dormant else own for own in problem.features)
    return geojson.encode(members, ((f.geometry, {"role": f.role, **f.properties}, f.members) for f in features))


def _settings(stated: Any) -> tuple[float, dict[str, Any]]:
    if not isinstance(stated, dict):
        raise ProblemError("The 'siteshade' member must be an object with a version, an objective and a distance.")
    settings = dict(stated)
    version = settings.pop("version", UNSTATED_VERSION)
    if type(version) not in (int, float) or not version >= 1:
        raise ProblemError(f"The format version must be a number from 1 up, without quotes, not {quoted(version)}.")
    if version > VERSION:
        raise ProblemError(f"It has format version {version}, and this Siteshade reads {VERSION}. Update Siteshade.")
    for key in ("objective", "distance"):
        if settings.get(key) is None:
            raise ProblemError(f"The 'siteshade' settings name no {key}.")
    if type(settings.get("crs")) is int:
        settings["crs"] = f"EPSG:{settings['crs']}"
    for key in _TEXTS:
        if not isinstance(settings.get(key), str | None):
            raise ProblemError(f"The setting '{key}' must be text, not {quoted(settings[key])}.")
    if settings.get("crs") is not None:
        parse_crs(settings["crs"])
    return version, settings


def _features(stated: list[Any]) -> tuple[Feature, ...]:
    for index, feature in enumerate(stated):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties"), dict):
            raise ProblemError(f"Feature {index + 1} has no properties, so it has no role.", [index])
    try:
        geometries = geojson.read_geometries([feature.pop("geometry", None) for feature in stated])
    except ProblemError as error:
        name = stated[error.features[0]]["properties"].get("name")
        named = f"Feature {error.features[0] + 1}" + (f" {quoted(name)}" if name else "")
        raise ProblemError(f"{named}: {error}", error.features) from None
    features = []
    for feature, geometry in zip(stated, geometries, strict=True):
        properties = feature.pop("properties")
        feature.pop("type", None)
        features.append(Feature(properties.pop("role", None), geometry, properties, members=feature))
    return tuple(features)
