"""What every base map offers: the part of itself that a view needs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from PIL import Image

from siteshade.arrays import Box, Floats
from siteshade.errors import Progress


@dataclass(frozen=True)
class Mosaic:
    image: Image.Image
    box: Box
    """What it covers, in the base map's own pixels."""


class Basemap(ABC):
    """Any thread may ask it."""

    crs: str | None
    """None if it is in the problem's own coordinates."""
    credit = ""
    trouble = ""
    """Why some of it was not shown the last time, in one line."""
    arrivals = 0
    """This rises whenever asking again would give more."""
    turn: float | None = None
    """Once round the Earth, in its own pixels, if they run east."""
    outline: Floats | None = None
    """Points all over it, in its `crs`, unless it covers the world."""

    @property
    def is_loading(self) -> bool:
        return False

    @abstractmethod
    def to_pixels(self, points: Floats) -> Floats:
        """From its `crs` to its own pixels, with y down."""

    @abstractmethod
    def mosaic(self, box: Box, step: float, waiting: Progress | None) -> Mosaic | None:
        """A picture that holds the box, in pixels of about `step` of its own.

        With `waiting` it waits for what must be fetched. Without, it gives what it has, and fetches the rest.
        """

    def close(self) -> None:  # noqa: B027
        """Stop fetching."""
