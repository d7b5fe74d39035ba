"""The Search menu's commands that compare."""

from functools import partial

from PySide6.QtWidgets import QMenu

from siteshade.api.comparing import save_comparison
from siteshade.errors import ProblemError
from siteshade_app.panels.side import SidePanel
from siteshade_app.window.actions import Actions
from siteshade_app.window.exports import Exports


def fill_comparing(menu: QMenu, commands: Actions, side: SidePanel, exports: Exports) -> None:
    add, proposals, session = commands.add, side.proposals, side.session

    def ask_for_more() -> None:
        side.bring_up("Scenarios")
        side.scenarios.compare.entry.setFocus()

    def keep_click() -> None:
        side.scenarios.compare.keep_click()
        side.bring_up("Scenarios")

    def export() -> None:
        if not ((compared := proposals.comparison) and proposals.found):
            raise ProblemError("There is nothing to compare yet. Add a candidate.")
        exports.table("Export the comparison", "-candidates", partial(save_comparison, compared.candidates))

    menu.addSeparator()
    add(
        menu,
        "&Compare proposals",
        ask_for_more,
        "Type or paste sites, and see them side by side.",
        keys="F9",
        icon="compare",
    )
    add(
        menu,
        "Keep the &last click as a candidate",
        keep_click,
        "Any click will do, even a worse one. It takes the name that is typed under Scenarios.",
        keys="Ctrl+K",
        when=lambda: proposals.last_click,
    )
    add(
        menu,
        "Keep the result as a baseli&ne",
        proposals.keep_baseline,
        "After an edit, the answer tells the change.",
        keys="Ctrl+B",
        when=lambda: session.answer,
    )
    add(menu, "Forget the baseline", proposals.forget_baseline, when=lambda: session.document.search.baseline)
    add(menu, "E&xport the comparison…", export, when=lambda: proposals.found)
    for signal in (proposals.changed, session.rebuffed):
        signal.connect(commands.refresh)
