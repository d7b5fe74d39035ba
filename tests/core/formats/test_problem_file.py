import copy
import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pyogrio
import pytest

import siteshade
from making import problem
from siteshade import ProblemError, load, save
from siteshade.formats.background import background_of
from siteshade.formats.problem_file import from_bytes, to_bytes
from siteshade.shading.clicks import Search

SAVED = Path(__file__).parents[2] / "files" / "version-1.geojson"
"""Files like this are in users' hands, so it must never be changed to suit the code."""
TEXT = SAVED.read_text(encoding="utf-8")
ODD_VALUES = [None, True, 0, -1, 0.5, 1e300, 10**400, float("nan"), "", "7", "Point", "\ud800", [], [[]], [1, 2], {}]


def test_every_setting_of_version_1_is_read():
    stated = load(SAVED)
    assert (stated.objective, stated.distance, stated.crs) == ("nuisance", "wind:90,0.5", "EPSG:27700")
    assert Search.from_settings(stated.settings) == Search(
        clicks=((400_300, 300_300), (400_500, 300_100)),
        trail=((400_400, 300_000, 400_600, 300_200),),
        stack=((400_000, 300_400, 400_200, 300_600),),
    )
    background = background_of(stated)
    assert Path(background.path) == SAVED.parent / "pictures" / "plan.png"
    assert background.transform == (2, 0, 400_000, 0, -2, 300_600)
    # 400 m across the wind and through the door, at a weight of 2.
    assert siteshade.evaluate(stated, [(400_500, 300_100)])[0].value == pytest.approx(2 * 100 * (1 - 400 / 1000))


def test_known_and_unknown_members_survive_a_load_and_save(tmp_path):
    path = Path(shutil.copy(SAVED, tmp_path))
    save(load(path), path)
    assert json.loads(path.read_bytes()) == json.loads(TEXT)


def test_saving_elsewhere_keeps_the_picture_in_reach(tmp_path):
    (tmp_path / "below").mkdir()
    save(load(shutil.copy(SAVED, tmp_path)), tmp_path / "below" / "copy.geojson")
    settings = json.loads((tmp_path / "below" / "copy.geojson").read_bytes())["siteshade"]
    assert settings["background"]["path"] == "../pictures/plan.png"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:27700", 27700])
def test_a_gis_finds_a_saved_problem_in_its_place(tmp_path, crs):
    save(problem("minimax", "euclidean", [(14, 50)], crs=crs), tmp_path / "a.geojson")
    info = pyogrio.read_info(tmp_path / "a.geojson")
    assert (info["crs"], info["total_bounds"]) == (f"EPSG:{str(crs).removeprefix('EPSG:')}", (14, 50, 14, 50))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(encoding):
    assert from_bytes(TEXT.replace("\n", "\r\n").encode(encoding)) == from_bytes(TEXT.encode())


def test_a_code_page_that_breaks_the_json_is_named():
    with pytest.raises(ProblemError, match="save it as UTF-8"):
        from_bytes(TEXT.replace("Café", "表示").encode("cp932"))


def test_a_problem_that_can_not_be_worked_yet_can_be_saved(tmp_path):
    stated = problem("minimax", "euclidean", [(1, 1)], barrier=[(0, 0, 2, 2)])
    save(stated, tmp_path / "a.geojson")
    assert load(tmp_path / "a.geojson") == stated


@pytest.mark.parametrize("change", [{"objective": "best"}, {"crs": "EPSG:0"}])
def test_a_problem_that_could_not_be_opened_is_not_saved(tmp_path, change):
    with pytest.raises(ProblemError, match="Unknown"):
        save(siteshade.Problem(**change), tmp_path / "a.geojson")
    assert not list(tmp_path.iterdir())


def slots(value):
    """Every (container, key) in a JSON value."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutated(chance):
    if chance.random() < 0.2:
        content, at = TEXT.encode(), chance.randrange(len(TEXT))
        return content[:at] + chance.randbytes(chance.randrange(3)) + content[at + chance.choice([0, 1, 9, 9999]) :]
    document = json.loads(TEXT)
    every = list(slots(document))
    container, key = chance.choice(every)
    match chance.randrange(4):
        case 0:
            del container[key]
        case 1:
            other, place = chance.choice(every)
            container[key] = copy.deepcopy(other[place])
        case _:
            container[key] = chance.choice(ODD_VALUES)
    return json.dumps(document).encode()


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_gives_a_problem_or_a_message(seed):
    chance, opened = random.Random(seed), 0
    for _ in range(400):
        try:
            stated = from_bytes(mutated(chance))
            Search.from_settings(stated.settings)
            background_of(stated)
        except ProblemError as error:
            assert str(error).endswith((".", "?")) and "\n" not in str(error)
            continue
        assert to_bytes(from_bytes(to_bytes(stated))) == to_bytes(stated)
        opened += 1
    assert 40 < opened < 360


def test_a_file_of_version_2_opens_whole_and_is_saved_the_same():
    saved = SAVED.with_name("version-2.geojson")
    stated = load(saved)
    assert (stated.sites, stated.candidates_only, stated.spacing, stated.unit) == (("North", "South"), True, 2.5, "km")
    assert (Search.of(stated).plan, stated.active, stated.pinned) == (((1, 9), (8, 1)), 1, (0,))
    assert [item.role for item in stated.features][-4:] == ["facility", "candidate", "candidate", "candidate"]
    assert json.loads(to_bytes(stated)) == json.loads(saved.read_bytes())


def test_a_file_is_version_1_until_it_needs_more_and_its_own_members_never_take_on_a_meaning():
    document = json.loads(TEXT)
    document["siteshade"]["sites"] = "those of the survey"
    stated = from_bytes(json.dumps(document).encode())
    assert stated.sites == 1 and json.loads(to_bytes(stated))["siteshade"] == document["siteshade"]
    later = json.loads(to_bytes(replace(stated, objective="cover:5")))["siteshade"]
    assert (later["version"], later["sites (version 1)"], "sites" in later) == (2, "those of the survey", False)


@pytest.mark.parametrize("key", ["spacing", "route_clearance"])
@pytest.mark.parametrize("length", [10**400, -1, True, "3"], ids=["huge", "negative", "switch", "text"])
def test_a_length_that_is_no_usable_number_gets_a_message(key, length):
    document = json.loads(TEXT)
    document["siteshade"] |= {"version": 2, key: length}
    with pytest.raises(ProblemError, match="must be a finite number from 0"):
        from_bytes(json.dumps(document).encode())


def test_a_saved_file_of_version_3_opens_whole():
    saved = SAVED.with_name("version-3.geojson")
    stated = from_bytes(saved.read_bytes())
    assert json.loads(to_bytes(stated)) == json.loads(saved.read_bytes())
    # B finds no room in the west. Opening costs 10 + 20, outbound 2 × 5, and inbound 2 × 1 + 2 × 7.
    found = siteshade.solve(stated)
    assert (found.value, found.loads, found.served_by) == (pytest.approx(56), (2, 3), (0, 1, 1))
