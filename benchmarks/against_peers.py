"""The table of contests with other libraries."""

import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import tables
from benchmarks.measuring import ROOT, Figures, run

ENVIRONMENT = ROOT / ".venv-peers"
RUNS, SLOW_RUNS = 5, 2
"""For each side of a contest: as a rule, and where one of them takes seconds."""
Row = list[str]


def peers_table(data: Path | None) -> str:
    python = peers_python()
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            *_distances(python, folder),
            *_solving(data),
            *_first_frame(python, folder),
            *_paths(python, folder, data),
        ]
    return tables.table(
        "Against other libraries", ["Work", "By", "Time", "Peak memory", "Error", "Ratio", "Target", "Met"], rows
    )


def peers_python() -> Path:
    python, wanted, installed = (
        ENVIRONMENT / "bin/python",
        Path(__file__).with_name("peers.txt"),
        ENVIRONMENT / "peers.txt",
    )
    if not installed.exists() or installed.read_text() != wanted.read_text():
        print("Installing the peers in an environment of their own.", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", wanted], check=True, stdout=sys.stderr)
        installed.write_text(wanted.read_text())
    return python


def _contest(work: str, ours: Figures, peers: dict[str, Figures], target: float | None) -> Iterator[Row]:
    """`target` is how many times as fast as the best peer Siteshade should be."""

    def cells(figures: Figures) -> Row:
        return [tables.time(figures["seconds"]), tables.memory(figures["memory"]), figures["error"]]

    def words(factor: float) -> str:
        return f"{tables.ratio(factor)} as fast" if factor >= 1 else f"{tables.ratio(1 / factor)} as slow"

    factor = min(peer["seconds"] for peer in peers.values()) / ours["seconds"]
    judged = [words(target), tables.verdict(factor >= target)] if target else ["", ""]
    yield [work, "Siteshade", *cells(ours), words(factor), *judged]
    for name, peer in peers.items():
        yield ["", f"{name} {peer['version']}", *cells(peer), "", "", ""]


def _first_frame(python: Path, folder: str) -> Iterator[Row]:
    ours, peer = run("contests", "first_frame", folder=folder), run("peers", "fast_marching", python, folder=folder)
    errors = run("contests", "frame_errors", folder=folder)
    ours["error"], peer["error"] = f"{errors['ours']:.1f} px", f"{errors['theirs']:.1f} px"
    return _contest("Buchanan's map, Euclidean: problem to first shaded frame", ours, {"scikit-fmm": peer}, 100)


def _paths(python: Path, folder: str, data: Path | None) -> Iterator[Row]:
    both = ["extremitypathfinder", "pyvisgraph"]

    def contest(title: str, ours: Figures, names: list[str], target: float) -> Iterator[Row]:
        peers = {name: run("peers", name, python, folder=folder) for name in names}
        everyone = [ours, *peers.values()]
        found = [[math.inf if length is None else length for length in one["lengths"]] for one in everyone]
        truth = list(map(statistics.median, zip(*found, strict=True)))
        for one, lengths in zip(everyone, found, strict=True):
            one["error"] = tables.error(max(abs(a / b - 1) for a, b in zip(lengths, truth, strict=True)))
        return _contest(f"Prepare {title.format(**ours)} for paths", ours, peers, target)

    yield from contest("made-up lakes ({vertices} vertices)", run("contests", "made_paths", folder=folder), both, 100)
    if data:
        ours = run("contests", "bubenec_paths", data=data, folder=folder)
        yield from contest("the Bubeneč buildings ({vertices} vertices)", ours, both, 100)


def _distances(python: Path, folder: str) -> Iterator[Row]:
    for vertices, runs in ((3_000, RUNS), (30_000, SLOW_RUNS)):
        ours = run("contests", "exact_distances", vertices=vertices, folder=folder, runs=runs)
        peer = run("peers", "pygeodesic", python, folder=folder, runs=runs)
        apart = max(abs(a / b - 1) for a, b in zip(ours["lengths"], peer["lengths"], strict=True))
        ours["error"], peer["error"] = "", tables.error(apart)
        title = f"Exact distances from 50 demands round {vertices:,} barrier vertices"
        yield from _contest(title, ours, {"pygeodesic": peer}, 4)


def _solving(data: Path | None) -> Iterator[Row]:
    def contest(title: str, ours: Figures, name: str, peer: Figures, target: float) -> Iterator[Row]:
        for one in (ours, peer):
            one["error"] = tables.error(abs(one["loss"] / ours["floor"] - 1))
        return _contest(title, ours, {name: peer}, target)

    def job(work: str, problem: str | Path, **others: object) -> Figures:
        return run("contests", work, name=problem, runs=RUNS, **others)

    ours, peer = (job(work, "example:barriers") for work in ("solving", "evolution"))
    yield from contest("Solve Buchanan's example", ours, "differential evolution, SciPy", peer, 1)
    ours, peer = job("solving", "dots:100000"), job("bounding_circle", "dots:100000")
    yield from contest("Minimax of 100,000 points", ours, "shapely", peer, 1 / 15)
    ours, peer = job("solving", "points:100000", objective="minisum"), job("weiszfeld", "points:100000")
    yield from contest("Minisum of 100,000 points", ours, "Weiszfeld's method, NumPy", peer, 1 / 3)
    click = job("clicking", "points:100000", objective="minisum") | {"error": ""}
    yield from _contest(
        "A click under that sum, against one such run", click, {"Weiszfeld's method, NumPy": peer}, 1 / 2
    )
    lakes = {"a made-up lake": "shore:5000"} | ({"water1": str(data / "water1.geojson")} if data else {})
    for title, name in lakes.items():
        ours = job("solving", name)
        peer = job("inscribed_circle", name, radius=-ours["loss"])
        yield from contest(f"Farthest point from the shore of {title}", ours, "shapely", peer, 1 / 20)
