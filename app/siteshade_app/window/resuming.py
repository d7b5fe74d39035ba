"""What is on show is saved with the problem, and comes back when the file is opened.

No answer is taken on trust. A lone site is solved again. The bounds on plans take long to find, so they are kept, with
a digest of the problem that they were found for; after any change to the file they are dropped.
"""

import hashlib
import json
import math
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer

from siteshade import limits
from siteshade.arrays import size_of
from siteshade.formats.problem_file import to_bytes
from siteshade.problem.problem import Problem
from siteshade_app.canvas.view import View
from siteshade_app.painting.framing import whole_map
from siteshade_app.session.planner import Found
from siteshade_app.session.preparation import KnownSharing
from siteshade_app.session.session import Session

KEY = "on_show"
SAME_VIEW = 0.02
"""A view that is within this share of its size of the one that the file would open with is not worth saving."""


class Resuming(QObject):
    def __init__(self, session: Session, view: View) -> None:
        super().__init__(session)
        self.session, self.document, self.view = session, session.document, view
        # Opening resets the findings and the view, so this comes after all that.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._resume)
        self.document.opened.connect(self._soon.start)
        self.document.opened.connect(self._recall_sharing)

    def into(self, problem: Problem) -> Problem:
        findings, plane = self.session.findings, self.document.drawing.plane
        plans = [
            {"sites": [plane.point_to_file(site) for site in found.sites], "loss": found.loss}
            | {"floor": found.lower_bound, "proven": found.is_proven}
            | ({"parts": list(found.parts)} if found.parts else {})
            for found in self.session.planner.curve.values()
            if math.isfinite(found.lower_bound + found.loss)
        ]
        shown: dict[str, Any] = {"answer": findings.is_revealed or None, "within": findings.percent}
        shown["view"] = self._view()
        shown |= {"plans": plans, "digest": _digest(problem, plans)} if plans else {}
        if (plan := self.session.sites.plan) and plan.stands and plan.sharing and not problem.split:
            shown["served_by"] = plan.server.tolist() if np.isfinite(plan.sharing.capacities).any() else None
        settings = dict(problem.settings)
        if not isinstance(settings.get(KEY, {}), dict):
            return problem
        settings[KEY] = {key: value for key, value in shown.items() if value is not None}
        return replace(problem, settings={key: value for key, value in settings.items() if key != KEY or value})

    def _view(self) -> list[float] | None:
        grid, drawing = self.view.grid, self.document.drawing
        usual = next(iter(self.session.boxes(self.document.search.trail[-1:])), None) or whole_map(drawing)
        is_usual = np.allclose(self.view.fitting(usual), grid.box, 0, SAME_VIEW * size_of(grid.box))
        box = list(drawing.plane.box_to_file(grid.box))
        return None if is_usual or self.view.fitted == usual or not _are_numbers(box, 4) else box

    def _recall_sharing(self) -> None:
        """The model checks it, so it needs no digest."""
        shown, search = self.document.problem.settings.get(KEY), self.document.search
        server = shown.get("served_by") if isinstance(shown, dict) else None
        if isinstance(server, list) and all(type(own) is int for own in server):
            self.session.preparation.known_sharing = KnownSharing(search.plan or search.clicks[-1:], tuple(server))

    def _resume(self) -> None:
        problem, findings = self.document.problem, self.session.findings
        if not isinstance(shown := problem.settings.get(KEY), dict):
            return
        if _are_numbers(box := shown.get("view", ()), 4) and size_of(placed := self.session.boxes([box])[0]) > 0:
            self.view.look_at(placed)
        if (plans := shown.get("plans")) and shown.get("digest") == _digest(problem, plans):
            self.session.planner.adopt(map(self._found, plans))
        if _are_numbers([percent := shown.get("within", -1)], 1) and 0 <= percent <= 999 and not problem.second:
            findings.wish(percent=float(percent))
        elif shown.get("answer") is True:
            findings.reveal()

    def _found(self, saved: dict[str, Any]) -> Found:
        sites = (self.document.drawing.plane.from_file(site).tolist() for site in saved["sites"])
        parts = tuple(saved.get("parts", ()))
        return Found(tuple((x, y) for x, y in sites), saved["loss"], saved["floor"], saved["proven"], parts)


def without_what_was_on_show(problem: Problem) -> Problem:
    return replace(problem, settings={key: value for key, value in problem.settings.items() if key != KEY})


def _are_numbers(stated: Any, count: int) -> bool:
    is_row = isinstance(stated, list) and len(stated) == count
    return is_row and all(type(own) in (int, float) and abs(own) <= limits.MAGNITUDE for own in stated)


def _digest(problem: Problem, plans: object) -> str:
    """Of the question, less the user's search, and of the plans."""
    question = replace(problem, plan=(), active=0, pinned=(), settings={}, members={})
    return hashlib.sha256(to_bytes(question) + json.dumps(plans).encode()).hexdigest()
