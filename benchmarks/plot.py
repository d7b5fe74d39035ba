"""The growth plot, as SVG: four panels on logarithmic axes."""

import math
from collections.abc import Iterator

from benchmarks import tables
from benchmarks.targets import Growth

PANELS = {"ready": "Ready", "click": "Click to painted frame", "solve": "Problem to proof", "memory": "Peak memory"}
COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#d55e00", "#e69f00", "#cc79a7", "#555555")
WIDTH, HEIGHT, LEFT, TOP, GAP = 330, 200, 66, 36, 84
SIZES = (20, 150_000)


def growth_plot(measured: Growth) -> str:
    width, height = 2 * WIDTH + GAP + LEFT + 20, 2 * (HEIGHT + GAP) + TOP + 52
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="12">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for number, stage in enumerate(PANELS):
        x, y = LEFT + number % 2 * (WIDTH + GAP), TOP + number // 2 * (HEIGHT + GAP)
        parts += [f'<g transform="translate({x} {y})">', *_panel(measured, stage), "</g>"]
    for number, (title, colour) in enumerate(zip(measured, COLOURS, strict=True)):
        x, y = LEFT + 80 + number % 3 * 210, height - 66 + number // 3 * 22
        parts += [f'<circle cx="{x}" cy="{y - 4}" r="5" fill="{colour}"/>', _text(x + 12, y, title, "start")]
    return "\n".join([*parts, "</svg>", ""])


def _panel(measured: Growth, stage: str) -> Iterator[str]:
    values = [figures[stage] for series in measured.values() for figures in series.values()]
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))

    def across(size: float) -> float:
        return round(WIDTH * math.log(size / SIZES[0], SIZES[1] / SIZES[0]), 1)

    def up(value: float) -> float:
        return round(HEIGHT * (high - math.log10(value)) / (high - low), 1)

    yield f'<text y="-14" font-size="14" font-weight="bold">{PANELS[stage]}</text>'
    for value in (10.0**power for power in range(low, high + 1)):
        yield f'<path d="M0 {up(value)}H{WIDTH}" stroke="#ddd"/>'
        yield _text(-8, up(value) + 4, (tables.memory if stage == "memory" else tables.time)(value), "end")
    for size in (100, 1_000, 10_000, 100_000):
        yield f'<path d="M{across(size)} 0V{HEIGHT}" stroke="#ddd"/>'
        yield _text(across(size), HEIGHT + 18, f"{size:,}")
    yield _text(WIDTH / 2, HEIGHT + 36, "barrier vertices, or point demands")
    for series, colour in zip(measured.values(), COLOURS, strict=True):
        points = [(across(size), up(figures[stage])) for size, figures in series.items()]
        yield f'<path d="M{"L".join(f"{x} {y}" for x, y in points)}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield from (f'<circle cx="{x}" cy="{y}" r="3.5" fill="{colour}"/>' for x, y in points)


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="#333">{words}</text>'
