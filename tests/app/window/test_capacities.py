"""Capacities, money and a table of times, from the question's sentence to the exports."""

from dataclasses import replace

import openpyxl
import pytest
import shapely

from driving import naming, pressing, retype
from siteshade import Feature, Problem, load
from siteshade_app.painting import colours
from siteshade_app.painting.legend.entries import entries_of

HOMES = [(0, 0, 40), (1, 2, 30), (2, 0, 30), (9, 0, 10), (10, 2, 20)]
PLOTS = {"West": (1, 1), "Middle": (5, 1), "East": (9, 1)}


def village(objective="minisum", **settings):
    homes = [Feature("demand", shapely.Point(x, y), {"name": f"H{x}", "weight": weight}) for x, y, weight in HOMES]
    plots = [Feature("candidate", shapely.Point(at), {"name": name}) for name, at in PLOTS.items()]
    settings = {"sites": 2, "candidates_only": True, "plan": ((1, 1), (9, 1))} | settings
    return Problem((*homes, *plots), objective, unit="km", settings={"weights_are": "pupils"}, **settings)


def legend(user):
    return [entry.text for entry in entries_of(user.waits())]


def column(user, heading):
    sites = user.unfolds("sites").list
    at = [sites.headerItem().text(own) for own in range(sites.columnCount())].index(heading)
    return [row[at] for row in sites.rows]


def test_a_capacity_is_read_in_the_sentence_and_a_drag_shares_the_demands_out_anew(start):
    user = start(village())
    retype(user.adds("A capacity").field, "70")
    assert "2 new sites on candidates for 70 pupils each to" in user.window.question.text
    assert user.waits().plan.sharing.loads.tolist() == [70, 60] and column(user, "Full") == ["100 %", "85.7 %"]
    assert "1 demand goes past its nearest site." in user.head and "sent past its nearest site" in legend(user)
    user.drags((9, 1), (5, 1))
    assert column(user, "Site") == ["Site 1: West", "Site 2: Middle"]
    user.pushes(user.opens_part("Capacity").split)
    assert "splitting demands" in user.window.question.text
    user.pushes(user.opens_part("Capacity").remove)
    assert user.waits().plan.sharing is None and not user.document.problem.split


def test_a_plan_keeps_the_sharing_that_its_search_found_through_an_edit_and_a_save(start, tmp_path):
    user = start(replace(load("example:schools"), capacity=360))
    user.presses("F5")
    best = user.waits().plan.loss
    user.document.set_property([0], "name", "Limits")
    assert user.waits().plan.loss == best
    user.saves(tmp_path / "schools.geojson")
    user.waits()
    assert start(load(tmp_path / "schools.geojson")).waits().plan.loss == best


def test_a_search_that_ends_with_a_gap_is_not_offered_again(start, monkeypatch):
    from siteshade.plans import finding

    find = finding.find_plan
    monkeypatch.setattr(finding, "find_plan", lambda *given, **more: find(*given, **more).bounded(1, False))
    user = start(village(capacity=70))
    user.presses("F5")
    assert "Not proven" in user.head and user.window.side.answer.report.isVisible() and "F5" not in user.banner
    user.drags((5, 1), (9, 1))
    assert user.turns_to("Answer").find_best.isVisible()


def test_too_little_room_says_how_much_and_offers_enough_sites(start):
    user = start(village(candidates_only=False, sites=1, plan=()))
    retype(user.adds("A capacity").field, "50 pupils")
    user.waits()
    assert "80 is missing" in user.banner and user.window.banner.button.text() == "Use 3 sites"
    user.pushes(user.window.banner.button)
    assert user.waits().plan.sharing.loads.max() <= 50


def test_a_click_shades_and_the_legend_says_that_worse_ground_may_stay_open(start):
    user = start(village(candidates_only=False, capacity=70, split=True))
    user.clicks((9, 1))
    before = user.waits().plan.sites
    assert user.sees((10, -0.1)) != colours.OPEN and user.sees((5, -0.1)) == colours.OPEN
    assert any("under capacities, some may be worse" in text for text in legend(user))
    user.clicks((10, -0.1))
    assert user.waits().plan.sites == before and len(user.waits().levels[-1].clicks) == 2


def test_a_demand_that_finds_no_room_is_marked_and_told(start):
    user = start(village("cover:2", capacity=70))
    assert "There is no room for 30 pupils, from 1 demand." in user.head and "no room" in legend(user)
    [turned_away] = user.waits().plan.sharing.lacks_room.nonzero()[0]
    seen = user.sees(HOMES[turned_away][:2])
    assert seen.red() > 150 and seen.green() < 110


def test_costs_are_added_and_the_cheapest_number_is_found_plotted_and_exported(start, tmp_path):
    user = start(village(sites=3, plan=tuple(PLOTS.values())))
    costs = user.adds("Costs")
    for key, text in {"currency": "$", "opening": "1,000", "inbound": "0.5/km", "outbound": "10"}.items():
        retype(user.opens_part("Rates").fields[key], text)
    assert not costs.isVisible() and "at $10/km out, $0.50/km in plus $1,000 a site" in user.window.question.text
    assert "Supplier" in [action.iconText() for action in user.window.toolbox.rail.actions()]
    user.presses("Y")
    user.clicks((5, 2))
    assert user.features[-1].role == "supplier"
    user.pushes(user.opens_part("New sites").best)
    plan = user.waits().plan
    assert plan.sites == ((1, 1), (9, 1)) and user.document.problem.sites == "best"
    assert "Opening $2,000, outbound $1,673" in user.head and "no plan of any size is better" in user.head
    how_many = user.unfolds("how_many")
    how_many.most.setValue(3)
    user.presses("F8")
    user.waits()
    assert how_many.plot.cheapest.pos().x() == 2 and how_many.plot.parts[0].opts["height"].tolist() == [1e3, 2e3, 3e3]
    user.answering(lambda: user.chooses("Demands and distances"), naming(tmp_path / "plan.xlsx"))
    user.waits()
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Sites"].values
    sites = [dict(zip(header, row, strict=True)) for row in rows]
    assert [(own["candidate"], own["load"]) for own in sites] == [("West", 100), ("East", 30)]
    assert sum(own["total_cost"] for own in sites) == pytest.approx(plan.loss)
    user.pushes(user.opens_part("New sites").quick[2])
    assert user.document.problem.sites == 2


def test_one_site_with_costs_is_sought_by_clicks_from_an_empty_map(start):
    user = start(village("total-cost:2", candidates_only=False, sites=1, plan=(), opening_cost=50, currency="SEK"))
    assert "Click a site" in user.head
    retype(user.window.side.answer.place.field, "9, 0")
    assert "1,774 SEK in all Opening 50 SEK and outbound 1,724 SEK." in user.head


def test_the_fewest_for_a_share_are_proven_and_plotted_in_per_cent(start):
    user = start(village("cover:2", sites=3, plan=()))
    retype(user.opens_part("New sites").target, "75")
    assert len(user.waits().plan.sites) == 1 and "no fewer sites reach 75\xa0%" in user.head
    assert "the fewest new sites on candidates to reach 75 % of the pupils" in user.window.question.text
    plot = user.unfolds("how_many").plot
    assert plot.target.value() == 75 and plot.points.getData()[1] == pytest.approx([100 * 100 / 130])


def test_a_capacity_is_typed_in_the_table_of_sites_and_a_load_in_the_selection(start):
    user = start(village(capacity=70))
    table = user.turns_to("Data", "Sites").plots
    table.setFocus()
    table.setCurrentIndex(table.rows.index(0, 1))
    user.presses("9", "9", "9", "Return")
    assert user.waits().plan.sharing.loads.tolist() == [100, 30]
    user.document.select([0])
    retype(user.turns_to("Data", "Selection").selection.fields["load"], "5")
    assert user.waits().plan.sharing.loads.tolist() == [65, 30]


def test_a_table_of_times_is_imported_from_the_question_and_outlives_building_a_site(start, tmp_path):
    (tmp_path / "bus.csv").write_text("Minutes,West,Middle,East\nH0,9,2,\nH1,9,2,\nH2,9,2,30\nH9,,20,4\nH10,,20,15\n")
    user = start(village())
    user.adds("Your own table")
    user.waits()
    user.answering(lambda: user.pushes(user.window.banner.button), naming(tmp_path / "bus.csv"), pressing("Import"))
    user.waits()
    user.presses("F5")
    assert user.waits().plan.sites == ((5, 1), (9, 1)) and "4.15 min on average" in user.head
    user.chooses("Mark as built")
    user.waits()
    user.presses("F5")
    assert user.waits().optimum.visit.site == (9, 1) and "4.15 min on average" in user.head


def test_the_plot_is_in_the_unit_of_the_headline(start):
    user = start(replace(load("example:clinics"), objective="minisum"))
    user.presses("F5")
    user.waits()
    plot = user.unfolds("how_many").plot
    assert plot.caption == "Mean trip" and f"{plot.points.getData()[1][0]:.3g} km on average" in user.head
