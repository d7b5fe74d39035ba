"""Makes the manual's maps. Run it from the repository's root: .venv/bin/python docs/maps.py"""

from pathlib import Path

import siteshade
from siteshade_app.pictures import render

IMAGES = Path(__file__).parent / "images"
SOLVED = {
    "minimax": ("town", [(1900, 1000), (4300, 1900), (3000, 1400)]),
    "minisum": ("warehouse", []),
    "nuisance": ("ontario-wind", [(40, 38), (52, 46), (44, 52)]),
    "ambulance": ("ambulance", [(6, 4), (13, 9), (9.3, 6.8)]),
}

if __name__ == "__main__":
    for name, (example, clicks) in SOLVED.items():
        render(siteshade.load(f"example:{example}"), IMAGES / f"{name}.png", clicks, solve=True, size=(720, 540))
    barriers = siteshade.load("example:barriers")
    render(barriers, IMAGES / "cells.png", [(1, 6), (16, 17)], cells="P14", slide=True, size=(800, 600))
