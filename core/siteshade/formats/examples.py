"""The bundled examples."""

from pathlib import Path

import siteshade_assets

from siteshade.errors import ProblemError
from siteshade.text import quoted

EXAMPLES = {
    "barriers": "Buchanan's 30 demands among four barriers: keep far from them all, on a street grid.",
    "barriers-minimax": "The same map the other way round: keep the farthest demand close.",
    "warehouse": "A packing desk among racks, walls and doors: the least total walking, weighted by trips.",
    "workshop": "A saw, a press and a paint booth that send parts to each other, among racks and walls.",
    "town": "A fire station near every district of a town with a lake, a river, three bridges and a park.",
    "lakes": "A fire station for every point of a town with three lakes. Try more sites, or the ambulance.",
    "bridges": "A fire station by road: minutes by car in a river town with one-way streets and three bridges.",
    "stations": "A city with three fire stations, a lake and a railway: where does the fourth go?",
    "clinics": "Which four of sixteen plots put the most villagers within 2.5 km of a clinic?",
    "hub": "An air-freight hub for customers on three continents: the least total flying, along great circles.",
    "schools": "A river town has more pupils than its three schools have places. Which two plots get new ones?",
    "depots": "A factory supplies depots, and they supply the shops. How many depots cost least, and where?",
    "waste": "A waste plant near its five customers but far from the villages: two objectives to trade.",
    "ontario": "A noxious plant in southern Ontario, as far as can be from four built-up areas and a park.",
    "ontario-wind": "The same plant when harm fades with distance and drifts with the wind.",
    "slope": "Chakrabarti's slope, where uphill and downhill cost differently.",
    "ties": "Francis and White's problem, whose best sites fill a whole segment.",
    "ambulance": "An ambulance station with the fastest worst rescue to one of three hospitals.",
    "halle": "Klamroth's playground in Halle, with a highway that can be crossed in two places.",
    "river": "Klamroth's river with two bridges: the least total travel.",
    "river-tradeoff": "Klamroth's river with two sets of weights: the efficient set is two segments and a square.",
    "circle": "Katz and Cooper's round barrier: the least total travel.",
}
FIRST = next(iter(EXAMPLES))
ASSETS = Path(siteshade_assets.__file__).parent


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise ProblemError(f"There is no example {quoted(name)}. Use one of: {', '.join(EXAMPLES)}.")
    return ASSETS / "examples" / f"{name}.geojson"
