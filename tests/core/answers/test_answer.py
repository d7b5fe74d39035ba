import math
from dataclasses import replace

import pytest
from shapely import Point

import siteshade
from running import run
from siteshade import Answer, Feature, Problem
from siteshade.api.preparing import model_of
from siteshade.api.solving import best_answer
from siteshade.plans.plan import plan_at


def row(*weights, objective="minimax", step=10, **settings):
    demands = [Feature("demand", Point(step * k, 0), {"weight": weight}) for k, weight in enumerate(weights)]
    return Problem(demands, objective, **settings)


def explained(problem):
    return siteshade.explain(problem, siteshade.solve(problem))


@pytest.mark.parametrize("name", ["barriers", "ties", "workshop", "clinics", "waste", "stations"])
def test_python_and_the_shell_tell_the_same(capsys, name):
    ready = siteshade.prepare(siteshade.load(f"example:{name}"))
    answer, printed = explained(ready), " ".join(run(capsys, f"solve example:{name}")[1].split())
    assert str(answer) == str(best_answer(ready))
    assert all(own in printed for own in (answer.headline, answer.proof, *answer.about_trips, answer.deciding))


def test_at_most_is_true_and_no_bound_stands_against_it():
    answer = explained(row(1, 1, step=2 * 11.44435))
    assert (answer.headline, answer.proof) == ("11.5 at most", "Proven: no site is better.")
    assert answer.exact == [("Value", "11.44435 (distance to the farthest demand)")]
    assert answer.deciding == "Decided by demand 1 and demand 2."


def test_the_proof_names_the_aim_where_the_headline_is_another_figure():
    answer = explained(row(1, 4, objective="centdian:0.5"))
    assert answer.headline.endswith(" on average")
    assert answer.proof == f"Proven: no site is better in {answer.model.objective.measure}."


@pytest.mark.parametrize(
    ("more", "headline", "trips"),
    [
        ({}, "12 at most, weighted", "Mean trip 4.8, longest 6."),
        (
            {"step": 10_001, "unit": "mm", "settings": {"weights_are": "trips"}},
            "12.1 trips × m at most",
            "Mean trip 4.8 m, longest 6.01 m.",
        ),
    ],
)
def test_with_unequal_weights_the_headline_is_the_weighted_trip_that_was_made_least(more, headline, trips):
    answer = explained(row(2, 3, **more))
    assert (answer.headline, answer.proof, answer.about_trips) == (headline, "Proven: no site is better.", [trips])


def test_those_who_find_no_room_do_not_count_as_covered():
    answer = explained(row(1, 1, 1, 1, objective="cover:100", capacity=3))
    assert (answer.model.value(answer.plan.loss), answer.summary.covered) == (3, 0.75)
    assert answer.headline.startswith("3 of 4 demands")


def test_a_plan_in_millimetres_is_told_in_metres():
    answer = explained(row(2, 3, 2, objective="minisum", step=21_572, unit="mm", settings={"weights_are": "trips"}))
    assert answer.headline == "12.3 m on average"
    assert answer.exact == [("Value", "86.288 (total distance, in trips × m)")]


@pytest.mark.parametrize(
    ("weights", "meaning", "headline"),
    [
        ((5295, 4000, 4039), "buildings", "5,295 of 13,334 buildings"),
        ((5295, 4000, 4039), "POP2000", "5,295 of 13,334 people"),
        ((5295, 4000, 4039), "Residents", "5,295 of 13,334 residents"),
        ((5295, 4000, 4039), "B01003_E", "39.7 %"),
        ((1, 1, 1), "", "1 of 3 demands"),
    ],
)
def test_weights_are_called_what_they_are(weights, meaning, headline):
    problem = row(*weights, objective="cover:3", unit="km", settings={"weights_are": meaning})
    assert explained(problem).headline == f"{headline} within 3 km"


def test_buildings_from_openstreetmap_are_called_so():
    houses = [Feature("demand", Point(x, 0), {"building": "yes"}) for x in (0, 10)]
    model = model_of(Problem(houses, "cover:3", unit="m"))
    assert Answer.of_site(model, model.visit((1, 0))).headline == "1 of 2 buildings within 3 m"


@pytest.mark.parametrize(
    ("objective", "floor", "is_proven", "proof", "bound"),
    [
        ("minisum", -math.inf, False, "", None),
        ("minisum", 0, False, "Not proven: some plan may be far better.", "0"),
        ("minisum", 20 - 2 / 3, False, "Not proven: some plan may be up to 3.4 % better.", "19.333333"),
        ("minisum", 19.9985, True, "Proven: no plan is better by more than 0.008 %.", None),
        ("cover:1", -7 / 3, False, "Not proven: some plan may be up to 16.7 % better.", "2.3333334"),
    ],
)
def test_a_gap_and_a_bound_are_rounded_so_that_they_stay_true(objective, floor, is_proven, proof, bound):
    model = model_of(row(1, 1, 1, 1, objective=objective, sites=2))
    answer = Answer(plan_at(model, [(0, 0), (20, 0)]).bounded(floor, is_proven))
    assert answer.proof == proof
    assert dict(answer.exact).get("Bound") == (bound and f"no plan is better than {bound}")


def test_a_click_has_words_but_no_proof():
    model = model_of(row(1, 1))
    answer = Answer.of_site(model, model.visit((2, 0)))
    assert str(answer) == "Best so far: 2, 0\n8 at most\nMean trip 5.\nDecided by demand 2."


def test_today_and_the_gain_on_it():
    problem = row(5, 3, 2, objective="cover:1", settings={"weights_are": "homes"})
    problem = replace(problem, features=[*problem.features, Feature("facility", Point(20, 0))])
    today, one = (siteshade.explain(problem, own) for own in siteshade.solve_each(problem, [0, 1]))
    assert (today.title, today.headline, today.proof) == ("Today", "2 of 10 homes within 1", "")
    assert one.headline == "7 of 10 homes within 1" and "Up from 2 today." in one.details
    assert one.sites_table[0][:3] == ["Site", "Place", "Homes"]
