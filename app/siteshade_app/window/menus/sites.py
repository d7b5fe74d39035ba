"""The Sites menu."""

from functools import partial

from PySide6.QtWidgets import QMenu

from siteshade.plans.placing import is_planned
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import site_names
from siteshade_app.dialogs.asking import NameForm
from siteshade_app.panels.side import SidePanel
from siteshade_app.window.actions import Actions


def fill_site_menu(menu: QMenu, commands: Actions, side: SidePanel) -> None:
    session = side.session
    add, sites, document = commands.add, session.sites, session.document

    def has_several() -> object:
        return session.preparation.plan

    def has_place() -> object:
        return session.preparation.plan or session.scene.starred

    def ask_for_place() -> None:
        side.bring_up("Answer")
        side.answer.place.field.setFocus()
        side.answer.place.field.selectAll()

    def rename() -> None:
        active = document.search.active
        NameForm(side.window(), site_names(document.problem)[active], partial(session.flows.rename_site, active)).exec()

    add(menu, "&Add a site", lambda: sites.recount(sites.count + 1), "Plan one more new site.", keys="Ins Ctrl+Shift+N")
    add(menu, "&Remove the site", lambda: sites.remove(document.search.active), when=has_several)
    add(menu, "R&ename the site…", rename, "Flows go by a site's name.", keys="Shift+F2")
    add(menu, "&Type the site's coordinates", ask_for_place, "Put the active site at an exact place.", keys="Ctrl+G")
    menu.addSeparator()
    add(menu, "&Next site", lambda: sites.step(1), "Make the next site the active one.", keys=". ]", when=has_several)
    add(menu, "&Previous site", lambda: sites.step(-1), keys=", [", when=has_several)
    add(
        menu,
        "&Move the site to its best place",
        session.find_best_place,
        "While the other sites stand still.",
        keys="Shift+F5",
        when=lambda: has_several() and not document.exercise,
    )
    pin = add(
        menu,
        "P&in the site",
        lambda is_on: sites.pin(document.search.active, is_on),
        "Find the best plan leaves a pinned site where it stands.",
        keys="K",
        when=has_several,
        checked=False,
    )
    session.changed.connect(lambda: pin.setChecked(document.search.active in document.search.pinned))
    add(
        menu,
        "Mark as &built",
        lambda: sites.build(document.search.active),
        "Turn the active site into a built facility.",
        when=has_place,
    )
    menu.addSeparator()

    def sweep() -> None:
        side.bring_up("Answer")
        side.answer.how_many.sweep()

    add(
        menu,
        "Plot the &value against the number",
        sweep,
        "Find the best plan for each number of sites.",
        keys="F8",
        when=lambda: session.preparation.base and not (document.problem.flows or document.exercise),
    )
    add(
        menu,
        "Find the &fewest that reach all",
        session.planner.find_fewest,
        "The fewest new sites that have every demand within reach.",
        when=lambda: (
            not document.exercise and session.preparation.base and parse_objective(document.problem.objective).has_steps
        ),
    )
    export = commands["Best site and routes"]
    titles = export.text(), "&Sites, routes and service areas…"
    document.restated.connect(lambda: export.setText(titles[is_planned(document.problem)]))
