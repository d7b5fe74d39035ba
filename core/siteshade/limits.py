"""The largest input that is accepted. Past these the answer is a refusal, not a hang."""

from siteshade.errors import ProblemError

FILE_BYTES = 200_000_000
DEMANDS = 250_000
VERTICES = 2_000_000
BARRIER_VERTICES = 100_000
CROSSINGS = 100_000
OVERLAPS = 2_000_000
"""The pairs of barrier edges whose boxes overlap."""
DEMANDS_ROUND_BARRIERS = 50_000
DEMANDS_TIMES_BARRIER_VERTICES = 120_000_000
"""The distance from each to each is kept."""
WAVES_TIMES_BARRIER_VERTICES = 4_000_000
"""The same where each demand needs a wave of its own: some are lines or areas, or the bends see too much."""
SIGHT_LINES = 24_000_000
"""Over all demands, the pairs of a triangle and a corner that routes into it bend round."""
BENDS = 4_000
"""Round whole areas: the barrier corners that jut out. The distance between every two is kept, for each gauge."""
PIECES = 500_000
"""The triangles, segments and points that whole areas are cut into."""
DEMANDS_UNDER_CAPACITIES = 50_000
"""Sharing them out among the sites is one step, which can't be stopped."""
DISTANCES = 1_000
SITES = 200
FLOWS = 2_000
SPACED_SITES = 30
"""Under an objective that keeps them far from the demands."""
SITES_TIMES_DEMANDS = 20_000_000
"""For new and built sites, and for candidates: the distance from each to each demand is kept."""
JUNCTIONS_TIMES_DEMANDS = 320_000_000
"""Along roads, the distance from each to each is kept."""
HOSPITALS_TIMES_VERTICES = 4_000_000
PICTURE_PIXELS = 64_000_000
PICTURE_SIDE = 16_000
MAGNITUDE = 1e15


def require_within(count: float, limit: float, what: str) -> None:
    if count > limit:
        shown = f"{count:,.0f}" if count <= MAGNITUDE else "over 1e15"
        raise ProblemError(f"Too large: {shown} {what}, and the limit is {limit:,.0f}.")
