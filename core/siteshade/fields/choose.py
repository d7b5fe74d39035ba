"""Picks the way to do Phase I."""

from collections.abc import Callable

import shapely

from siteshade.arrays import Box
from siteshade.errors import ProblemError, Progress
from siteshade.fields.cells import CellField, cell_count
from siteshade.fields.field import Field
from siteshade.fields.globe import GlobeField
from siteshade.fields.open import OpenField
from siteshade.fields.roads.field import RoadField
from siteshade.layout.layout import Layout
from siteshade.problem.gauges import Gauge, GreatCircle, Roads, Table
from siteshade.problem.terms import Terms
from siteshade.text import quoted

MOST_CELLS = 150_000
"""The grid grows with the square of the vertices. Past this the general engine is faster."""
MOST_CELLS_IN_THE_OPEN = 2_000
"""With no barriers the cells serve only to shade by trapezoids, which pays for few demands."""
MOST_UNCOMPILED = 4_000
"""Terms × barrier vertices. Plain Python mostly takes a second or two for so many."""

FieldMaker = Callable[[Layout, Box, Field | None, Progress], Field]


def _tabled(layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> Field:
    # SciPy's trees are slow to load.
    from siteshade.fields.tabled import TabledField

    return TabledField(layout, frame, earlier, progress)


OWN_FIELDS: dict[type[Gauge], FieldMaker] = {Table: _tabled, Roads: RoadField, GreatCircle: GlobeField}
"""The kinds of distance that are more than a ball. Each has a field of its own, which supplies its own planes."""


def _own_field(terms: Terms) -> FieldMaker | None:
    for kind, make in OWN_FIELDS.items():
        if own := [gauge for gauge in terms.used_gauges if isinstance(gauge, kind)]:
            if len(own) < len(terms.used_gauges):
                raise ProblemError(f"Either every demand has the distance {quoted(own[0].spec)}, or none has.")
            return make
    return None


def _require_no_ball(layout: Layout) -> None:
    """These questions measure some legs by the gauge's ball, and not through the field."""
    objective = layout.objective
    if layout.links:
        what = "flows"
    elif objective.uses_hospitals:
        what = "trips to a hospital"
    elif objective.counts_farthest and shapely.get_dimensions(layout.drawing.of("demand")).any():
        what = "the farthest points of lines and areas"
    else:
        return
    raise ProblemError(
        f"The distance {quoted(layout.terms.commonest_gauge.spec)} can't measure {what}. Choose another."
    )


def _require_compiled(layout: Layout) -> None:
    for gauge in layout.terms.used_gauges:
        if not gauge.is_compiled:
            where = "round barriers" if len(layout.barriers.edges) else "to the worst-served points of lines and areas"
            raise ProblemError(f"The distance {quoted(gauge.spec)} can't be measured {where}. Choose another.")


def _needs_kernels(layout: Layout) -> bool:
    return not layout.roads and len(layout.barriers.edges) > 0 and cell_count(layout) > MOST_CELLS


def _needs_machine_code(layout: Layout) -> bool:
    # In plain Python, the search for the worst-served points takes minutes on even a small map.
    is_large = len(layout.terms) * len(layout.barriers.edges) > MOST_UNCOMPILED
    return layout.is_whole or (is_large and _needs_kernels(layout))


def _is_same(field: Field, layout: Layout, frame: Box) -> bool:
    is_same_map = field.barriers is layout.barriers and field.frame == frame and not field.is_whole
    return is_same_map and field.drawing.touch == layout.drawing.touch and field.terms.measures_as(layout.terms)


def make_field(layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> Field:
    if own := _own_field(layout.terms):
        if not (layout.roads or layout.drawing.globe):
            _require_no_ball(layout)
        return own(layout, frame, earlier, progress)
    if layout.is_whole or len(layout.barriers.edges):
        _require_compiled(layout)
    if _needs_machine_code(layout):
        from siteshade.jit.compiling import insist

        insist()
    if layout.is_whole:
        from siteshade.fields.whole.field import WholeField

        return WholeField(layout, frame, earlier, progress)
    if earlier and _is_same(earlier, layout, frame):
        return earlier
    if _needs_kernels(layout):
        from siteshade.fields.barriers.around import round_barriers

        return round_barriers(layout, frame, earlier, progress)
    if len(layout.barriers.edges) or cell_count(layout) <= MOST_CELLS_IN_THE_OPEN:
        return CellField(layout, frame, earlier)
    return OpenField(layout.drawing, layout.barriers, layout.terms, frame)
