"""Time Siteshade against its targets and its peers, and print the tables.

This process imports nothing heavy, since a job's peak memory would start from its parent's.
"""

import argparse
import os
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from benchmarks import tables
from benchmarks.against_peers import peers_table
from benchmarks.capacities import ROWS, capacities_table
from benchmarks.fronts import fronts_table
from benchmarks.globe import globe_table
from benchmarks.measuring import ROOT, run
from benchmarks.plans import plans_table
from benchmarks.plot import growth_plot
from benchmarks.published import published_table
from benchmarks.roads import roads_table
from benchmarks.targets import growth, growth_table, limits_table, targets_table, window_table

PARTS = (
    "peers",
    "targets",
    "plans",
    "capacities",
    "fronts",
    "roads",
    "globe",
    "window",
    "growth",
    "published",
    "limits",
)
PAGE, METHOD, PLOT = ROOT / "docs/performance.md", ROOT / "docs/method.md", ROOT / "docs/images/growth.svg"
START, END = "<!-- The benchmark writes from here. -->", "<!-- The benchmark writes up to here. -->"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=_folder, help="a folder with iron-harvest, water1 and bubenec")
    parser.add_argument("--cases", type=_folder, help="a folder of small problems to solve, in place of the examples")
    parser.add_argument("--rows", choices=ROWS, nargs="+", default=ROWS, help="of the table of capacities, just these")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--only", choices=PARTS, nargs="+", default=PARTS[:-1], help="just these tables; limits is not run otherwise"
    )
    choice.add_argument("--write", action="store_true", help="put the results in docs/performance.md and method.md")
    options = parser.parse_args()
    run("jobs", "compile_kernels")
    sections = []
    for section in _sections(options):
        print(section, end="\n\n", flush=True)
        sections.append(section)
    if options.write:
        *timings, published = sections
        _write(PAGE, timings)
        _write(METHOD, [published])
        PLOT.parent.mkdir(exist_ok=True)
        PLOT.write_text(growth_plot(growth()))


def _write(page: Path, sections: list[str]) -> None:
    before, rest = page.read_text("utf-8").split(START)
    page.write_text("\n\n".join([before + START, *sections, END + rest.split(END)[1]]), "utf-8")


def _folder(stated: str) -> Path:
    if not Path(stated).is_dir():
        raise argparse.ArgumentTypeError(f"{stated} is not a folder")
    return Path(stated).resolve()


def _sections(options: argparse.Namespace) -> Iterator[str]:
    yield _hardware()
    if "peers" in options.only:
        yield peers_table(options.data)
    if "targets" in options.only:
        yield targets_table(options.data, options.cases)
    if "plans" in options.only:
        yield plans_table()
    if "capacities" in options.only:
        yield capacities_table(options.data, options.rows)
    if "roads" in options.only:
        yield roads_table(options.data)
    if "globe" in options.only:
        yield globe_table()
    if "fronts" in options.only:
        yield fronts_table()
    if "window" in options.only:
        yield window_table()
    if "growth" in options.only:
        yield growth_table(growth())
    if "published" in options.only:
        yield published_table(options.data)
    if "limits" in options.only:
        yield limits_table()


def _hardware() -> str:
    about = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    memory = tables.memory(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "shapely", "Numba"))
    return (
        f"Measured on {named[1] if named else platform.machine()} with {os.cpu_count()} cores and {memory}, under "
        f"{platform.system()} and Python {platform.python_version()}, with {libraries}."
    )


if __name__ == "__main__":
    main()
