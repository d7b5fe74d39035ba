"""What saving must not spoil, or leave behind."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
from dataclasses import replace

import pytest
import shapely

import siteshade
from running import run
from siteshade import Feature, Problem, ProblemError
from siteshade.formats.files import write_bytes
from siteshade.formats.layers import write_layers


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def export(path, count):
    write_layers(path, {"sites": [(shapely.Point(x, 0), {"x": x}) for x in range(count)]}, None)


def edited_in_a_gis(path, journal):
    database = sqlite3.connect(path, isolation_level=None)
    database.executescript(
        f"PRAGMA journal_mode = {journal}; PRAGMA cache_size = 1; BEGIN; CREATE TABLE notes (text);"
        f"INSERT INTO notes VALUES (zeroblob(900000)); {'COMMIT' * (journal == 'WAL')}"
    )
    return contextlib.closing(database)


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
@pytest.mark.parametrize("old", ["whole", "damaged", "deleted"])
def test_a_journal_that_a_gis_left_does_not_corrupt_an_export(tmp_path, journal, old):
    export(path := tmp_path / "a.gpkg", 3)
    with edited_in_a_gis(path, journal):
        left = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert len(left) > 1
    for file, content in (left | ({path: b"damaged" * 99} if old == "damaged" else {})).items():
        file.write_bytes(content)
    if old == "deleted":
        path.unlink()
    export(path, 500)
    assert names(tmp_path) == ["a.gpkg"]
    with contextlib.closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT count(*), * FROM pragma_integrity_check, sites").fetchone()[:2] == (500, "ok")


def test_a_geopackage_that_a_gis_has_open_is_not_replaced(tmp_path):
    export(path := tmp_path / "a.gpkg", 3)
    with edited_in_a_gis(path, "WAL"), pytest.raises(ProblemError, match="another program has it open"):
        export(path, 5)
    with contextlib.closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT count(*) FROM sites, notes").fetchone() == (3,)


@pytest.mark.parametrize("has_unnamed_files", [True, False])
def test_a_killed_save_leaves_nothing_that_lasts(tmp_path, has_unnamed_files):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        has_unnamed_files = False
    for name in "a.geojson", ".a-my-notes.geojson":
        (tmp_path / name).write_bytes(b"old")
    script = (
        "import os, pathlib; from siteshade.formats.files import write_bytes; os.fsync = lambda _: os._exit(9);"
        + "vars(os).pop('O_TMPFILE', 0);" * (not has_unnamed_files)
        + "write_bytes(pathlib.Path('a.geojson'), b'new')"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    assert (tmp_path / "a.geojson").read_bytes() == b"old" and len(names(tmp_path)) == 3 - has_unnamed_files
    write_bytes(tmp_path / "a.geojson", b"new")
    assert names(tmp_path) == [".a-my-notes.geojson", "a.geojson"]


@pytest.mark.parametrize(
    ("stated", "moved", "true"),
    [
        ([0, 0, 1, 1], "LINESTRING (5 6, 7 9)", [5, 6, 7, 9]),
        ([0, 0, 0, 1, 1, 1], "POINT Z (5 6 7)", [5, 6, 7, 5, 6, 7]),
        ([0, 0, 0, 1, 1, 1], "POINT (5 6)", [5, 6, 5, 6]),
        ([170, 0, -170, 1], "MULTIPOINT (175 2, 179 2, -178 3)", [175, 2, -178, 3]),
        (["west"], "POINT (5 6)", [5, 6, 5, 6]),
    ],
)
def test_a_bbox_follows_its_shapes(tmp_path, stated, moved, true):
    feature = Feature("demand", shapely.from_wkt(moved), members={"bbox": stated, "id": 4})
    problem = Problem([feature, replace(feature, members={})], "minisum", members={"bbox": stated})
    siteshade.save(problem, tmp_path / "a.geojson")
    saved = json.loads((tmp_path / "a.geojson").read_text())
    assert [part.get("bbox") for part in (saved, *saved["features"])] == [true, true, None]


def test_an_input_is_not_overwritten_under_another_name(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    siteshade.save(siteshade.load("example:barriers"), "a.geojson")
    # Like a name in another letter case, where that is ignored, a hard link resolves to no other name.
    os.link("a.geojson", "other.geojson")
    for line in "solve a.geojson", "import --demands a.geojson::demand":
        code, _, told = run(capsys, f"{line} -o other.geojson")
        assert code == 2 and "one of the sources" in told


def test_a_render_does_not_replace_the_picture_that_was_traced(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (picture := tmp_path / "plan.png").write_bytes(b"old")
    settings = {"background": {"path": str(picture), "transform": [1, 0, 0, 0, -1, 0]}}
    siteshade.save(replace(siteshade.load("example:barriers"), settings=settings), "plan.geojson")
    assert run(capsys, "render plan.geojson -o plan.png")[0] == 2 and picture.read_bytes() == b"old"
