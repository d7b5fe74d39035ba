"""The search's three lists: the open regions, the clicks and the what-ifs."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QTabWidget

from siteshade.answers import words
from siteshade.model.model import Model
from siteshade_app.painting.sketcher import plain
from siteshade_app.panels.widgets.basic import Listing
from siteshade_app.session.session import Session

MOST_REGIONS = 300


class Lists(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(usesScrollButtons=False)
        self.session, self.findings = session, session.findings
        self.regions = Listing("Open regions", self._expand_region)
        self.clicks = Listing("Clicks", lambda row: None)
        self.what_ifs = Listing("What if a demand were gone", self._select_demand)
        self._questioned: list[int] = []
        for listing, title, tip in (
            (self.regions, "Regions", "The separate regions that are still open. Choose one to zoom in on it."),
            (self.clicks, "Clicks", "The clicks so far. After an edit they are tried again."),
            (
                self.what_ifs,
                "What if",
                "The demands that decide the best site, and how the optimum changes without each.",
            ),
        ):
            self.setTabToolTip(self.addTab(listing, title), tip)
        self.currentChanged.connect(lambda: self.findings.wish(asks_what_if=self.currentWidget() is self.what_ifs))
        session.lingered.connect(self._refresh)
        self.regions.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Enter, QEvent.Type.Leave, QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.session.display.read_regions(self.regions.underMouse() or self.regions.hasFocus())
        return super().eventFilter(watched, event)

    def _expand_region(self, row: int) -> None:
        session, search = self.session, self.session.document.search
        if row < min(len(session.scene.regions), MOST_REGIONS):
            box = session.box_round(session.scene.regions[row])
            if search.trail[-1:] == (session.document.drawing.plane.box_to_file(box),):
                session.go_back(len(search.trail))
            else:
                session.box([box])

    def _select_demand(self, row: int) -> None:
        self.session.document.select(self._questioned[row : row + 1])

    def _refresh(self) -> None:
        scene = self.session.scene
        self.setTabText(0, f"Regions ({len(scene.regions):,})" if scene.regions else "Regions")
        is_paired = bool(scene.drawing.problem.second)
        self.setTabVisible(self.indexOf(self.what_ifs), not is_paired)
        if self.currentWidget() is self.regions:
            self.regions.show_rows(
                ["#", words.size_heading(scene.model), "Best", "At"][: 4 if self.findings.percent is not None else 2],
                self._region_rows(scene.model) if scene.model else [],
            )
        elif self.currentWidget() is self.clicks:
            self.clicks.show_rows(
                ["#", "Value", *(["Second"] if is_paired else ["Behind"] * self.findings.shows_gap), "Site"],
                self._click_rows(scene.model) if scene.model else [],
            )
        else:
            self.what_ifs.show_rows(
                ["Without", "Site moves", "Value gains"], self._what_if_rows(scene.model) if scene.model else []
            )

    def _region_rows(self, model: Model) -> list[list[str]]:
        scene = self.session.scene
        if not scene.regions:
            return [["Click a site first" if not scene.levels else "None" if self.findings.regions else "Working…"]]
        rows = [[str(rank), words.size(model, region)] for rank, region in enumerate(scene.regions[:MOST_REGIONS], 1)]
        for row, best in zip(rows, scene.runners_up, strict=False):
            row += [words.value(model, best.loss, 5), words.place(model.drawing, best.site, model.drawing.extent / 1e4)]
        return rows + [["…", f"{len(scene.regions) - len(rows):,} more"]] * (len(scene.regions) > len(rows))

    def _click_rows(self, model: Model) -> list[list[str]]:
        replay, optimum, rows = self.session.preparation.replay, self.findings.optimum, []
        for number, visit in enumerate(replay.visits):
            value = "infeasible" if visit.refusal else words.value(model, visit.loss, 5)
            behind = words.behind(visit.loss, optimum.visit.loss) if optimum and not visit.refusal else ""
            if model.second:
                behind = "" if visit.refusal else words.value(model.second, visit.losses[1], 5)
            site = words.place(model.drawing, visit.site, model.drawing.extent / 1e4)
            rows.append(
                [
                    str(number + 1),
                    value if number in replay.improving or visit.refusal else f"({value})",
                    *[behind] * (self.findings.shows_gap or bool(model.second)),
                    site,
                ]
            )
        return rows[::-1]

    def _what_if_rows(self, model: Model) -> list[list[str]]:
        optimum, found, unit = self.session.scene.optimum, self.findings.what_ifs, model.plane.unit
        self._questioned = [one.feature for one in found or ()] if optimum else []
        if not optimum or not found:
            return [["Find the best site first" if not optimum else "Working…" if found is None else "No other demand"]]
        return [
            [
                plain(words.demand(model.drawing.problem, one.feature)),
                words.length(one.moved, unit, 3),
                words.behind(optimum.visit.loss + one.gain, optimum.visit.loss),
            ]
            for one in found
        ]
