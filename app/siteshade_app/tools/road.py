"""The tool that draws roads. Where a new one crosses another, they meet."""

from dataclasses import replace

from siteshade.editing import picking
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.problem import Feature, places, with_features
from siteshade.shapes import Geometry
from siteshade_app.painting import colours
from siteshade_app.session.session import Session
from siteshade_app.tools.draw import Draw, Form
from siteshade_app.tools.tool import Aids


class DrawRoad(Draw):
    def __init__(self, session: Session, aids: Aids) -> None:
        super().__init__(session, aids, "road", (Form.LINE,), colours.ROAD)

    def _add(self, shape: Geometry, radius: float = 0) -> None:
        document, problem = self.document, self.document.problem
        self.cancel()
        line, crossed = picking.crossing_roads(document.drawing, shape)
        changes = {index: replace(problem.features[index], geometry=own) for index, own in crossed.items()}
        if not document.edit(with_features(problem, changes, [Feature("road", line)]), "draw"):
            return
        document.select([len(problem.features)])
        if not len(places(problem, "road")) and not parse_gauge(problem.distance).by_road:
            self.session.tell("Roads are only drawn until the distance is by road. Choose that in the question above.")
