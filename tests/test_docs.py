"""The manual's examples run, its figures are true, and it leaves out nothing that is promised."""

import doctest
import json
import re
from fractions import Fraction
from pathlib import Path

import ezdxf
import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

import siteshade
from inputs.towns import BLOCK, HOUSE, osm
from running import run
from siteshade.formats.problem_file import from_bytes
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import GAUGES
from siteshade.problem.objectives import OBJECTIVES
from siteshade_app.cli import commands

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def found_in(name, pattern):
    found = re.findall(pattern, page(name))
    assert found
    return found


def blocks(name, language):
    return found_in(name, rf"(?s)```{language}\n(.*?)```")


def check_printed(out, shown):
    """The last digits lie within the solver's tolerance, so they may differ between machines."""
    ours, theirs = (re.split(r"(\d+\.\d+)", text) for text in (out, shown))
    assert ours[::2] == theirs[::2]
    assert list(map(float, ours[1::2])) == pytest.approx(list(map(float, theirs[1::2])), rel=1e-6)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def readers_files(folder):
    """Small stand-ins for the files that the manual supposes its reader to have."""

    def layer(path, name, shape, **columns):
        fields = [np.array([value], object if isinstance(value, str) else float) for value in columns.values()]
        kind = {"geometry_type": shape.geom_type, "crs": "EPSG:4326"}
        pyogrio.raw.write(path, np.array([shape.wkb], object), fields, list(columns), layer=name, **kind)

    house = shapely.box(7.001, 43.001, 7.002, 43.002)
    layer("town.gpkg", "buildings", house, building="house", barrier="")
    layer("town.gpkg", "points", shapely.Point(7, 43), amenity="school")
    layer("tracts.shp", "tracts", house, POP=120)
    Path("stops.csv").write_text("lon,lat,People\n7,43,5\n7.003,43.003,8\n")
    Path("blocks.csv").write_text("name,x,y,Pupils\nAsh,0,0,300\nBirch,900,0,350\nCedar,0,700,200\n")
    Path("schools.csv").write_text("name,x,y,Places\nOld School,100,100,250\n")
    Path("plots.csv").write_text("name,x,y\nNorth,0,800\nHarbour,800,0\n")
    Path("bus.csv").write_text("Minutes,North,Harbour,Old School\nAsh,12,31,4\nBirch,25,5,\nCedar,3,28,9\n")
    # A file is known by its content.
    Path("town.osm.pbf").write_text(osm([*BLOCK, HOUSE]))
    rooms, floor = openpyxl.Workbook(), ezdxf.new()
    for row in (("x", "y"), (1, 1), (9, 1)):
        rooms.active.append(row)
    rooms.save("rooms.xlsx")
    floor.modelspace().add_line((5, 0), (5, 4), {"layer": "A-WALL"})
    floor.saveas("floor.dxf")


def pages_with(*languages):
    return [
        path.name
        for path in sorted(ROOT.glob("docs/*.md"))
        if any(f"```{own}\n" in page(path.name) for own in languages)
    ]


@pytest.mark.parametrize("name", pages_with("pycon"))
def test_the_python_examples_print_what_is_shown(qapp, name):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(name, "pycon")), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples)
    assert tried and not failed


@pytest.mark.parametrize("name", [name for name in pages_with("console", "sh") if name != "performance.md"])
def test_the_shell_examples_run_and_print_what_is_shown(capsys, qapp, tiles, readers_files, name):
    for language, block in found_in(name, r"(?s)```(console|sh)\n(.*?)```"):
        joined = block.replace("\\\n", "").replace("--basemap osm", f"--basemap {tiles.address}")
        for step in joined.split("$ ")[1:] if language == "console" else joined.splitlines():
            line, _, shown = step.partition("\n")
            if table := re.fullmatch(r"printf '(.*)' > (\S+)", line):
                Path(table[2]).write_text(table[1].replace("\\n", "\n"))
                continue
            code, out, err = run(capsys, line.removeprefix("siteshade "))
            assert code == 0, err
            assert all(Path(output).stat().st_size for output in re.findall(r"-o (\S+)", line))
            if language == "console":
                check_printed(out, shown)


def test_the_problem_file_that_is_shown_can_be_solved():
    assert siteshade.solve(from_bytes(blocks("file-format.md", "json")[0].encode())).value == pytest.approx(10)


@pytest.mark.parametrize(
    ("arguments", "source", "published", "ours"),
    found_in("method.md", r"\| `(example:.*)` \| (.*) \| (.*) \| (.*) \|"),
)
def test_the_published_values_are_met_or_beaten(capsys, arguments, source, published, ours):
    found = json.loads(run(capsys, f"solve {arguments} --json")[1])
    assert found["proven"] and f"{found['value']:#.6g}" == ours
    gain = (found["value"] / Fraction(published) - 1) * (1 if source.startswith("Buchanan") else -1)
    assert -1e-6 < gain < 0.004


def test_every_public_name_and_spec_is_documented():
    assert [name for name in siteshade.__all__ if f"`{name}" not in page("python.md")] == []
    assert [name for name in (*OBJECTIVES, *GAUGES, *COSTS) if f"`{name}" not in page("choosing.md")] == []


@pytest.mark.parametrize("command", commands.list_commands(None))
def test_every_flag_is_documented(command):
    flags = {flag for option in commands.get_command(None, command).params for flag in option.opts if flag[0] == "-"}
    assert flags <= set(re.findall(r"`(-[\w-]+)", page("command-line.md") + page("data.md")))


def test_every_link_leads_somewhere():
    broken = []
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / name if name else path
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{path.name}: {name}#{anchor}")
    assert broken == []


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
