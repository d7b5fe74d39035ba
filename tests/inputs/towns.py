"""Small OpenStreetMap files, drawn on a lattice of thousandths of a degree."""

BLOCK = [
    ([(0, 0), (4, 0), (4, 4)], {"highway": "residential"}),
    ([(4, 4), (0, 4), (0, 0)], {"highway": "residential"}),
]
HOUSE = [(1, 2), (1.5, 2), (1.5, 3), (1, 3), (1, 2)], {"building": "house"}


def osm(ways, nodes=None):
    """Ways are (points, tags), and count from 1. The nodes' numbers fall, as an editor gives them."""

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    numbers = {spot: -1 - at for at, spot in enumerate(dict.fromkeys(spot for line, _ in ways for spot in line))}
    rows = [
        f'<node id="{number}" lon="{7 + x / 1000}" lat="{43 + y / 1000}">{tagged((nodes or {}).get((x, y), {}))}</node>'
        for (x, y), number in numbers.items()
    ]
    for number, (line, tags) in enumerate(ways, 1):
        rows += [f'<way id="{number}">', *(f'<nd ref="{numbers[spot]}"/>' for spot in line), tagged(tags), "</way>"]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *rows, "</osm>"])
