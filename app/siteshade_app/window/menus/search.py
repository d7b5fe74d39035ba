"""The Search menu."""

from PySide6.QtWidgets import QMenu

from siteshade_app.session.autopilot import Autopilot
from siteshade_app.session.exercise import without_exercise
from siteshade_app.window.actions import Actions
from siteshade_app.window.workspace import Workspace


def fill_search_menu(menu: QMenu, commands: Actions, autopilot: Autopilot, workspace: Workspace) -> None:
    side = workspace.side
    add, session, findings, document = commands.add, side.session, side.session.findings, side.session.document

    def can_be_worked() -> bool:
        return not (session.preparation.trouble or document.exercise)

    def find_best() -> None:
        workspace.return_to_answer()
        session.find_best()

    def toggle_near_best() -> None:
        side.turn_to("Answer")
        side.answer.near_best.toggle()
        side.answer.near_best.unfold()

    add(
        menu,
        "&Find the best site",
        find_best,
        "Find the exact optimum and prove it.",
        keys="F5 Ctrl+Return",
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
        toggle_near_best,
        "Every site within some percent of the best.",
        keys="F7",
        when=lambda: not (document.problem.second or document.exercise),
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
    add(menu, "Whole &map", lambda: session.go_back(0), tip="Zoom out to all of the problem.", keys="M", icon="whole")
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
    add(
        menu,
        "&End the exercise",
        lambda: document.edit(without_exercise(document.problem), "end the exercise"),
        "Make it an ordinary problem, whose optimum can be shown.",
        when=lambda: document.exercise,
    )

    def name_what_is_sought() -> None:
        sought = "best plan" if session.sites.is_whole_plan else "trade-off" if document.problem.second else "best site"
        commands["Find the best site"].setText(f"&Find the {sought}")

    session.changed.connect(name_what_is_sought)
