"""The Search menu."""

from PySide6.QtWidgets import QMenu

from siteshade_app.panels.answer.search import SearchPanel
from siteshade_app.session.autopilot import Autopilot
from siteshade_app.window.actions import Actions


def fill_search_menu(menu: QMenu, commands: Actions, autopilot: Autopilot, panel: SearchPanel) -> None:
    add, session, findings, document = commands.add, panel.session, panel.findings, panel.session.document

    def can_be_worked() -> bool:
        return not session.preparation.trouble

    add(
        menu,
        "&Find the best site",
        session.find_best,
        "Find the exact optimum and prove it.",
        keys="F5",
        icon="solve",
        when=can_be_worked,
    )
    watch = add(
        menu,
        "&Watch it search",
        autopilot.play,
        "Let the method play by itself.",
        keys="F6",
        icon="watch",
        when=can_be_worked,
        checked=False,
    )
    autopilot.playing.connect(watch.setChecked)
    add(
        menu,
        "Watch &one step",
        autopilot.step,
        "Pause the method, and take its next step.",
        keys="Shift+F6",
        when=can_be_worked,
    )
    add(
        menu,
        "Show near-&best sites",
        panel.is_near_best.click,
        "Every site within some percent of the best.",
        keys="F7",
        when=lambda: not document.problem.second,
    )
    add(menu, "H&ide the best site", findings.conceal, when=lambda: findings.is_revealed)
    add(menu, "S&top working", session.stop, "Cancel what is being worked out.", keys="Ctrl+.")
    add(
        menu,
        "Start &again",
        session.forget_clicks,
        "Forget the clicks and the zoom stack.",
        keys="Ctrl+R",
        icon="again",
    )
    menu.addSeparator()
    add(
        menu,
        "&Stack the open regions",
        session.stack_regions,
        "Box every open region, and expand the first.",
        keys="A",
        icon="stack",
        when=lambda: session.scene.levels,
    )
    add(
        menu,
        "&Next region",
        session.next_box,
        "Expand the box on top of the stack.",
        keys="N Alt+Right",
        icon="next",
        when=lambda: document.search.stack,
    )
    add(
        menu,
        "Ba&ck",
        lambda: session.go_back(len(document.search.trail) - 1),
        "Return to the box before.",
        keys="U Alt+Left",
        icon="back",
    )
    add(menu, "Whole &map", lambda: session.go_back(0), keys="M", icon="whole")
    menu.addSeparator()
    add(
        menu,
        "&Keep solved",
        lambda is_on: findings.wish(keeps_solved=is_on),
        "Once found, the best site follows every edit.",
        checked=findings.keeps_solved,
    )
    add(
        menu,
        "Show the &gap to the optimum",
        lambda is_on: findings.wish(shows_gap=is_on),
        "Say after each click how far it is from the best. Turn it off for teaching.",
        checked=findings.shows_gap,
    )
    panel.offer(commands["Find the best site"], watch, as_buttons=True)
    panel.offer(commands["Keep solved"], commands["Show the gap to the optimum"], as_buttons=False)

    def name_what_is_sought() -> None:
        sought = "best plan" if session.sites.count > 1 else "trade-off" if document.problem.second else "best site"
        commands["Find the best site"].setText(f"&Find the {sought}")

    session.changed.connect(name_what_is_sought)
