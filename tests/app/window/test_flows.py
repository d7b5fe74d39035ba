"""Laying out linked sites with the mouse and the keys."""

from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

import siteshade
from driving import retype


def triples(user):
    return [(flow["from"], flow["to"], flow["weight"]) for flow in user.document.problem.flows]


def test_a_drag_updates_the_total_and_the_search_proves_the_plan(start):
    user = start("example:workshop")
    before = user.waits().plan.loss
    user.grabs((21, 20), (15, 12))
    plan = user.session.scene.plan
    wanted = siteshade.evaluate(user.document.problem, plan.sites[:1], others=plan.sites[1:])[0].value
    assert plan.loss == pytest.approx(wanted)
    assert plan.loss != pytest.approx(before)
    user.presses("Esc", "F5")
    plan = user.waits().plan
    assert (plan.loss, plan.is_proven) == (pytest.approx(2166), True)


def test_a_flow_is_drawn_weighed_and_undone(start):
    user = start("example:workshop")
    sites = user.waits().plan.sites
    user.presses("J")
    user.drags((28, 23), (2, 12))
    assert triples(user)[-1] == ("Press", "Scrap", 1)
    user.presses("7", "Return")
    assert user.waits().plan.sites == sites
    assert triples(user)[-1] == ("Press", "Scrap", 7)
    assert user.canvas.hasFocus()
    user.window.side.data.flows.table.setFocus()
    user.presses("Del")
    assert len(triples(user)) == 11
    user.presses("Ctrl+Z")
    assert triples(user)[-1] == ("Press", "Scrap", 7)


def test_a_pasted_matrix_names_the_sites(start):
    user = start(replace(siteshade.load("example:workshop"), sites=2, flows=(), plan=(), objective="minimax"))
    panel = user.turns_to("Data", "Flows")
    panel.flows.table.setFocus()
    QApplication.clipboard().setText("\tLathe\tOven\tDispatch\nGoods in\t5\t\t\nLathe\t\t3\t\nOven\t\t\t4\n")
    user.presses("Ctrl+V")
    assert user.document.problem.sites == ("Lathe", "Oven")
    assert len(user.waits().plan.distances) == 3


def test_renaming_keeps_flows_and_removing_can_be_undone(start):
    user = start("example:workshop")
    before = triples(user)
    user.answering(lambda: user.presses("Shift+F2"), lambda form: retype(form.name, "Mill"))
    assert triples(user)[0] == ("Goods in", "Mill", 14)
    user.waits()
    user.chooses("Remove the site")
    assert len(triples(user)) == 6
    assert len(user.waits().plan.sites) == 2
    user.presses("V")
    user.clicks((41, 1))
    user.presses("Del")
    assert len(triples(user)) == 5
    user.presses("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert triples(user) == before
