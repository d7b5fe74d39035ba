"""What a command's flags are, and what they ask for. The shell itself only parses and prints."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from siteshade import limits
from siteshade.api.importing import IMPORT_SETTINGS
from siteshade.api.preparing import PreparedProblem, close_gaps, close_windows, prepare, snap, with_sites
from siteshade.api.solving import NO_SECOND_TO_LIMIT
from siteshade.errors import ProblemError
from siteshade.formats import problem_file
from siteshade.formats.background import background_of
from siteshade.formats.examples import FIRST
from siteshade.formats.files import is_same_file
from siteshade.formats.results import LAYERS, SHEETS, require_suffix
from siteshade.importing.choices import OPTIONS
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.problem.conversion import read_distance, read_second_distance
from siteshade.problem.flows import ONLY_ITS_OWN
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem
from siteshade.problem.second import second_spec
from siteshade.problem.settings import SETTINGS
from siteshade.problem.units import has_unit, read_amount
from siteshade.text import quoted

OVERRIDES = tuple(own for own in SETTINGS if own.help)
"""The settings that a flag may state in place of the file."""
MENDS = {
    "close_gaps": (close_gaps, "Make shapes that miss each other by a hair meet."),
    "close_windows": (close_windows, "Close the openings in a floor plan's outer walls."),
    "snap": (snap, "Move point demands that lie in a barrier to its outline."),
}
"""The switches that mend a map before it is worked, in that order."""
IMPORT_SOURCES = {own.keyword: own.help for own in IMPORTED_ROLES.values()}
IMPORT_OPTIONS, IMPORT_FLAGS = OPTIONS, tuple(IMPORT_SETTINGS.values())
OUTPUTS = {
    "problem": (".geojson", ".json"),
    "layers": LAYERS,
    "table": SHEETS,
    "report": (".pdf",),
    "picture": (".png", ".svg", ".pdf"),
}
FIRST_EXAMPLE, FEWEST = problem_file.EXAMPLE + FIRST, "fewest"


def read_problem(file: str, flags: Mapping[str, Any]) -> Problem:
    """`flags` has a key for each of `OVERRIDES` and `MENDS`."""
    problem = problem_file.load_with(file, flags)
    for key, (mend, _) in MENDS.items():
        if flags[key]:
            problem = mend(problem)
    return problem


def read_number(text: str) -> float | str:
    """A text that has a unit is kept, until the problem's own is known. Raises a `ValueError` for any other."""
    return text if has_unit(text) else float(text)


def read_seconds(text: str) -> float:
    return read_amount(text, "s") if has_unit(text) else float(text)


def read_value(problem: Problem, text: str, is_second: bool = False) -> float:
    """A value of the objective, or of the second one, that was typed with a unit."""
    if is_second and not problem.second:
        raise ProblemError(NO_SECOND_TO_LIMIT)
    objective = parse_objective(second_spec(problem, "objective") if is_second else problem.objective)
    if not objective.is_linear:
        raise ProblemError(f"The value is the {objective.measure}, so give {quoted(text)} without a unit.")
    return float(read_second_distance(problem, text) if is_second else read_distance(problem, text))


def title_of(file: str) -> str:
    return Path(file.removeprefix(problem_file.EXAMPLE)).stem


def sources_of(file: str, problem: Problem) -> list[str]:
    """The files that a problem stands on."""
    picture = background_of(problem)
    return [file, picture.path] if picture else [file]


def require_other(output: Path, sources: Iterable[str | Path]) -> None:
    """A slip of the hand must not replace the user's own data with results."""
    if any(is_same_file(output, source) for source in sources):
        raise ProblemError(f"{output} is one of the sources. Give the output another name.")


def require_kind(outputs: Iterable[Path], *kinds: str) -> None:
    """Refuse a name before a long search, and not after it. `kinds` are keys of `OUTPUTS`."""
    for output in outputs:
        require_suffix(output, [suffix for kind in kinds for suffix in OUTPUTS[kind]])


def is_kind(output: Path, kind: str) -> bool:
    return output.suffix.lower() in OUTPUTS[kind]


def read_point(text: str, count: int) -> tuple[float, ...] | None:
    """So many coordinates with commas between; None if it is anything else."""
    try:
        numbers = tuple(map(float, text.split(",")))
    except ValueError:
        return None
    return numbers if len(numbers) == count and all(abs(own) <= limits.MAGNITUDE for own in numbers) else None


def read_counts(text: str | None) -> range | float | None:
    """What `--sites` asks of `solve` alone: a range, or the per cent that the fewest sites are to cover."""
    if text is None:
        return None
    word, has_share, share = text.partition(":")
    if word.strip().lower() == FEWEST:
        try:
            return float(share.strip().removesuffix("%")) if has_share else 100.0
        except ValueError:
            raise ProblemError(f"Give the share in per cent, as in fewest:90, not {quoted(text)}.") from None
    if not (ends := re.fullmatch(r"\s*(?:(\d{1,9})\s*[-–]\s*(\d{1,9})|0+)\s*", text)):
        return None
    first, last = int(ends[1] or 0), int(ends[2] or 0)
    if first > last:
        raise ProblemError(f"A range of sites runs from the fewer to the more, such as {last}-{first}.")
    limits.require_within(last, limits.SITES, "new sites")
    return range(first, last + 1)


def prepared_for(problem: Problem, counts: range | float | None) -> PreparedProblem:
    """With room for what `read_counts` gave, in place of the file's own sites."""
    if counts is None:
        return prepare(problem)
    if problem.flows:
        raise ProblemError(ONLY_ITS_OWN)
    most = max(1, counts[-1]) if isinstance(counts, range) else 1
    return prepare(replace(problem, sites=most, plan=(), active=0, pinned=()))


def prepared_beside(problem: Problem, others: tuple[Any, ...] | None) -> PreparedProblem:
    """With room for the sites that `--with` holds."""
    return prepare(with_sites(problem, len(others or ()) + 1))


def imported_files(options: Mapping[str, Any]) -> list[Path]:
    """Those that the flags of an import name."""
    # Most runs import nothing, so they don't load the readers.
    from siteshade.importing.sources import split_source

    sources = [source for keyword in IMPORT_SOURCES for source in options[keyword]]
    sources += [options[key] for key in ("flows", "travel", "clip") if options[key]]
    return [split_source(source)[0] for source in sources]
