"""Results as the shell prints them: as lines for people, and as plain values for JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from siteshade.answers import answer_words, figures, trade_words, words
from siteshade.answers.answer import ALL_DIGITS, Answer
from siteshade.api.comparing import Comparison, beside
from siteshade.api.evaluating import Evaluation
from siteshade.api.preparing import PreparedProblem, model_of
from siteshade.api.shading import Regions, region_rows
from siteshade.api.solution import solution_of
from siteshade.api.trading import Tradeoff, restored_front
from siteshade.problem.problem import Problem
from siteshade.text import counted, without_controls

Lines = Iterator[str]
MOST_CANDIDATES, MOST_OF_A_FRONT = 20, 7


def _table(rows: Sequence[Sequence[str]]) -> Lines:
    rows = [list(map(without_controls, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def answer_lines(answer: Answer) -> Lines:
    count = len(answer.plan.stands)
    rows = [("Best site", answer.place) if answer.is_lone else ("Best plan", counted(count, "new site"))]
    rows += [("", words.capital(answer.places[0]))] if answer.is_lone else []
    rows += [("Answer", answer.headline), ("", " ".join(answer.about_sharing)), ("", " ".join(answer.about_trips))]
    rows += [("", answer.against_today), ("", answer.against_baseline), ("", answer.deciding), *answer.exact]
    verdict, _, reason = answer.proof.partition(": ")
    rows += [(verdict, reason), ("", answer.flatness)]
    if answer.ties is not None and answer.ties.geom_type != "Point":
        rows.append(("Ties", f"{words.ties(answer.model, answer.ties)} --json gives the geometry."))
    for label, text in rows:
        if text:
            opening = f"{label}:" if label else ""
            yield f"{opening:10} {text}"
    if count + len(answer.model.built) > 1 or answer.plan.sharing:
        yield ""
        header, sites = answer.sites_table
        yield from _table([header, *sites])
    if answer.model.layout.links:
        yield ""
        header, flows = answer.flows_table
        yield from _table([header, *flows])


def shortfalls(answers: Sequence[Answer], was_stopped: bool) -> Lines:
    """A notice for each search that ended without a proof."""
    ending = "Stopped early" if was_stopped else "The search stopped gaining"
    for answer in answers:
        if not answer.is_proven and answer.fewest_bound is None:
            which = f" for {counted(len(answer.plan.stands), 'site')}" if len(answers) > 1 else ""
            yield f"{ending}{which}, with a gap of {figures.percent(answer.plan.gap, 'up')}."
        elif not answer.has_all_ties:
            yield answer.about_ties


def range_lines(answers: Sequence[Answer]) -> Lines:
    """A row for each number of sites."""
    rows = [["New sites", "Answer", "Value", "Bound", "Gap"]]
    for answer in answers:
        model, plan = answer.model, answer.plan
        row = [str(len(plan.stands)), answer.headline, words.value(model, plan.loss, ALL_DIGITS)]
        if answer.is_proven:
            rows.append([*row, "", "proven"])
        else:
            rows.append([*row, words.bound(model, plan.lower_bound, ALL_DIGITS), figures.percent(plan.gap, "up")])
    if all(answer.is_proven for answer in answers):
        rows = [[*row[:3], row[4]] for row in rows]
    return _table(rows)


def candidate_lines(answer: Answer) -> Lines:
    if (compared := beside(answer)).found:
        yield ""
        yield from comparison_lines(compared, "the best site" if answer.is_lone else "the plan above", MOST_CANDIDATES)


def comparison_lines(compared: Comparison, best: str, most: int | None = None) -> Lines:
    model, shown = compared.model, compared.found[:most]
    header, rows = answer_words.comparison_table(model, shown, compared.best)
    spots = ["Place", *(words.site(model.drawing, one.site) for one in shown)]
    yield from _table([[name, spot, *rest] for (name, *rest), spot in zip([header, *rows], spots, strict=True)])
    if left := len(compared.found) - len(shown):
        yield f"… and {left:,} more. `siteshade compare` lists them all."
    yield f"The value is the {answer_words.value_name(model)}. Behind is measured from {best}."


def evaluation_line(prepared: PreparedProblem, found: Evaluation) -> str:
    model, told = model_of(prepared), ["{:.12g}, {:.12g}:".format(*found.site)]
    if found.on_road:
        told.append("On the road at {:.12g}, {:.12g}.".format(*found.on_road))
    if not found.feasible:
        told.append(f"Not feasible: {found.reason}.")
    if found.value is not None and (summary := found.summary):
        loss = model.loss(found.value)
        told.append(f"{answer_words.headline(model, loss, summary)}.")
        if summary.mean is not None:
            told.append(answer_words.mean_and_longest(model, summary))
        told.append(f"Value {answer_words.whole_value(model, loss, ALL_DIGITS)}.")
        told.append(answer_words.deciding(model, found.critical))
    if found.second_value is not None:
        second = model.each[1]
        loss = second.loss(found.second_value)
        told.append(f"Second value {answer_words.whole_value(second, loss, ALL_DIGITS)}.")
    return " ".join(filter(None, told))


def regions_phrase(prepared: PreparedProblem, regions: Regions) -> str:
    model, count = model_of(prepared), counted(len(regions), "open region")
    if regions.level is None:
        return count
    return f"{count} at the level {answer_words.whole_value(model, model.loss(regions.level), ALL_DIGITS)}"


def tradeoff_lines(prepared: PreparedProblem, found: Tradeoff) -> Lines:
    model, front = restored_front(prepared, found)
    yield trade_words.summary(front)
    yield from _table(trade_words.table(model, front, MOST_OF_A_FRONT))
    if len(front.sites) > MOST_OF_A_FRONT:
        yield f"--json and -o give all {len(front.sites):,} sites of the front."


def imported_phrase(problem: Problem) -> str:
    from siteshade.importing.systems import title_of

    counts = Counter(feature.role for feature in problem.features)
    features = ", ".join(f"{count:,} {role}" for role, count in counts.items())
    flows = f" Flows: {len(problem.flows):,}." if problem.flows else ""
    return f"in {title_of(problem.crs)}. Features: {features}.{flows}"


def answer_fields(answer: Answer) -> dict[str, Any]:
    """What only some problems have is left out of the others."""
    solution = solution_of(answer)
    fields = {name: value for name, value in vars(solution).items() if value is not None and name[0] != "_"}
    fields |= {"summary": asdict(answer.summary), "optimal_set": solution.optimal_set.__geo_interface__}
    if solution.flow_lengths is not None:
        del fields["served_by"]
    if any(answer.places):
        fields["places"] = answer.places
    if not solution.sites:
        fields |= {"site": None, "optimal_set": None}
    if (compared := beside(answer)).found:
        fields |= comparison_fields(compared)
    return fields


def comparison_fields(compared: Comparison) -> dict[str, Any]:
    return {"candidates": list(map(asdict, compared.candidates))}


def evaluation_fields(prepared: PreparedProblem, found: Evaluation) -> dict[str, Any]:
    fields = vars(found) | {"summary": found.summary and asdict(found.summary)}
    always = ("value", "reason", "second_value") if prepared.problem.second else ("value", "reason")
    return {key: value for key, value in fields.items() if value is not None or key in always}


def regions_fields(regions: Regions) -> dict[str, Any]:
    return {"level": regions.level, "regions": region_rows(regions)}


def tradeoff_fields(found: Tradeoff) -> dict[str, Any]:
    return vars(found) | {"front": list(map(vars, found.front)), "efficient_set": found.efficient_set.__geo_interface__}
