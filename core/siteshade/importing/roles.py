"""The roles that a source can be given. The API's keywords, the flags and the dialog's menu follow this table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    keyword: str
    """The name of its keyword and its flag."""
    noun: str
    """One of them, in the user's words."""
    help: str
    hint: str
    """A pattern for the layer names that suggest it."""
    dimensions: tuple[int, ...] = (0, 1, 2)
    """Those of the shapes that can be made to suit it."""
    is_point: bool = False
    """Whether any other shape is taken at its middle."""

    @property
    def plural(self) -> str:
        return f"{self.noun[:-1]}ies" if self.noun.endswith("y") else f"{self.noun}s"


IMPORTED_ROLES = {
    "demand": Role("demands", "demand", "What the site serves or harms.", "demand|customer"),
    "barrier": Role(
        "barriers", "barrier", "Polygons and lines that block travel.", "barrier|wall|building|obstacle", (1, 2)
    ),
    "passage": Role("passages", "passage", "Doors and bridges.", "passage|door|bridge", (0, 2)),
    "feasible": Role("feasible", "feasible region", "Where the site may be.", r"feasible|allowed|(^|-)floor$", (1, 2)),
    "forbidden": Role(
        "forbidden",
        "forbidden region",
        "Where the site may not be.",
        "forbidden|protected|exclu|aisle|keep.?out",
        (1, 2),
    ),
    "hospital": Role("hospitals", "hospital", "For the ambulance objective.", "hospital", is_point=True),
    "facility": Role(
        "facilities", "built facility", "Sites that are already built.", r"^(built.?|existing.?)?facilit", is_point=True
    ),
    "candidate": Role("candidates", "candidate", "Sites that someone has proposed.", "candidate", is_point=True),
    "supplier": Role(
        "suppliers", "supplier", "Factories or ports that supply the sites.", "supplier|factor(y|ies)", is_point=True
    ),
    "road": Role("roads", "road", "Lines to travel on, or an OpenStreetMap file.", "road|street|highway", (1,)),
    "reference": Role("reference", "reference shape", "Shapes that are only drawn.", "reference"),
}
SPOTS = tuple(role for role, own in IMPORTED_ROLES.items() if own.is_point or role == "demand")
"""The roles that stand somewhere, as against those that draw the ground."""
