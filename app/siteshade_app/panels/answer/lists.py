"""The search's three lists: the clicks, the open regions and the what-ifs."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction

from siteshade.answers import figures, words
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade_app.panels.widgets.basic import STRETCH, ActionButton, label, row, say
from siteshade_app.panels.widgets.listing import Listing
from siteshade_app.panels.widgets.section import Section
from siteshade_app.session.session import Session

MOST_REGIONS = 300


def _place(model: Model, visit: Visit) -> str:
    return words.place(model.drawing, visit.site, model.drawing.extent / 1e3)


class Clicks(Section):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__("Clicks", "The clicks so far. After an edit they are tried again.")
        self.session, self.list = session, Listing("Clicks", lambda row: None)
        self.hold(self.list, row(ActionButton(commands["Start again"]), STRETCH))

    @property
    def summary(self) -> str:
        return f"{len(self.session.document.search.clicks):,}"

    def fill(self) -> None:
        model, findings, replay = self.session.scene.model, self.session.findings, self.session.preparation.replay
        if not (model and replay.visits):
            self.list.show_message("None yet. Click a site on the map.")
            return
        last = "Second" if model.second else "Behind" if findings.tells_gap else None
        rows = []
        for number, visit in enumerate(replay.visits):
            value = "infeasible" if visit.refusal else words.value(model, visit.loss, 5)
            is_idle = number not in replay.improving and not visit.refusal
            rows.append([f"{number + 1}.  {_place(model, visit)}", f"({value})" if is_idle else value])
            if last:
                rows[-1].append("" if visit.refusal else self._beside(model, visit))
        self.list.show_rows(["Site", "Value", last] if last else ["Site", "Value"], rows[::-1])

    def _beside(self, model: Model, visit: Visit) -> str:
        if model.second:
            return words.value(model.second, visit.losses[1], 5)
        optimum = self.session.findings.optimum
        return words.behind(visit.loss, optimum.visit.loss) if optimum else ""


class Regions(Section):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__("Open regions", "The separate regions that are still open. Choose one to zoom in on it.")
        self.session, self.findings = session, session.findings
        self.share, self.list = label(), Listing("Open regions", self._expand)
        self.hold(self.share, self.list, row(ActionButton(commands["Stack the open regions"]), STRETCH))
        self.list.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Enter, QEvent.Type.Leave, QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.session.display.read_regions(self.list.underMouse() or self.list.hasFocus())
        return False

    def _expand(self, row: int) -> None:
        session, search = self.session, self.session.document.search
        if row < min(len(session.scene.regions), MOST_REGIONS):
            box = session.box_round(session.scene.regions[row])
            if search.trail[-1:] == (session.document.drawing.plane.box_to_file(box),):
                session.go_back(len(search.trail))
            else:
                session.box([box])

    @property
    def summary(self) -> str:
        return f"{len(self.session.scene.regions):,}" if self.session.scene.levels and self.findings.regions else ""

    def fill(self) -> None:
        scene = self.session.scene
        model, found = scene.model, self.findings.regions
        if not (model and found and scene.regions):
            say(self.share, "")
            self.list.show_message("Click a site first." if not scene.levels else "None." if found else "Working…")
            return
        say(self.share, self._still_open(model, found.share))
        listed = scene.regions[:MOST_REGIONS]
        header = ["Region", words.size_heading(model)]
        rows = [[f"#{rank}", words.size(model, region)] for rank, region in enumerate(listed, 1)]
        if scene.runners_up:
            header = ["Region and its best site", header[1], "Value"]
            rows = [
                [f"{name}  {_place(model, best)}", size, words.value(model, best.loss, 5)]
                for (name, size), best in zip(rows, scene.runners_up, strict=False)
            ]
        if more := len(scene.regions) - len(listed):
            rows.append([f"and {more:,} smaller"])
        self.list.show_rows(header, rows)

    @staticmethod
    def _still_open(model: Model, share: float) -> str:
        """It names what the share is of, which is seldom all that the map shows."""
        if model.field.by_road:
            whole = "the length of road on which a site may stand"
        elif model.layout.allowed is None:
            whole = "the free ground on the whole map"
        else:
            whole = "the ground on which a site may stand"
        return f"Still open: {figures.share(share)} of {whole}."


class WhatIf(Section):
    """It comes with the best site, since that is what it questions."""

    def __init__(self, session: Session) -> None:
        super().__init__(
            "What if one were gone", "The demands that decide the best site, and the optimum without each."
        )
        self.session, self.findings = session, session.findings
        self.list = Listing("What if a demand were gone", self._select)
        self._questioned: list[int] = []
        self.hold(self.list)
        self.heading.toggled.connect(lambda is_open: self.findings.wish(asks_what_if=is_open))

    @property
    def is_needed(self) -> bool:
        problem = self.session.document.problem
        return self.findings.is_revealed and self.session.sites.count == 1 and not (problem.second or problem.flows)

    def _select(self, row: int) -> None:
        self.session.document.select(self._questioned[row : row + 1])

    def fill(self) -> None:
        model, optimum, found = self.session.scene.model, self.session.scene.optimum, self.findings.what_ifs
        self._questioned = [one.feature for one in found or ()]
        if not (model and optimum and found):
            self.list.show_message("There is no other demand." if found == [] else "Working…")
            return
        rows = [
            [
                words.demand(model.drawing.problem, one.feature),
                figures.length(one.moved, model.plane.unit, 3),
                words.behind(optimum.visit.loss + one.gain, optimum.visit.loss),
            ]
            for one in found
        ]
        self.list.show_rows(["Without", "Site moves", "Gain"], rows)
