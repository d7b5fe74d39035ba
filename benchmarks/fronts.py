"""Two objectives: a click and the whole front, and how long NSGA-II (Deb and others, 2002) takes to come as close."""

from benchmarks import tables
from benchmarks.measuring import run

CASES = (
    ("Near and far", "example:waste", 1),
    ("Klamroth's two sums", "example:river-tradeoff", 1),
    ("Lakes of 300 vertices, 1,000 demands", "lakes:300,1000", 10),
)
CLICK = 0.05
PATIENCE = 60.0
"""Seconds that NSGA-II is given."""


def fronts_table() -> str:
    rows = []
    for title, name, target in CASES:
        own = run("front_jobs", "contest", name=name, patience=PATIENCE)
        is_example = name.startswith("example:")
        met = own["front"] <= target and (own["click"] <= CLICK or not is_example)
        theirs = tables.time(own["peer"]) + ("" if own["has_arrived"] else f", and still {own['miss']:.1g} away")
        goal = f"{tables.time(CLICK)}, {tables.time(target)}" if is_example else tables.time(target)
        rows.append([title, tables.time(own["click"]), tables.time(own["front"]), goal, tables.verdict(met), theirs])
    return tables.table("Two objectives", ["Problem", "Click", "Problem to front", "Target", "Met", "NSGA-II"], rows)
