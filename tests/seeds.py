"""Which seeded maps the property tests try: a few in `make test`, and many times as many in `make sweep`."""

import os

TIMES = int(os.environ.get("SITESHADE_SWEEP", 1))


def seeds(count):
    return range(count * TIMES)


def chosen(*telling):
    """Seeds that are known to make telling maps. A sweep adds others."""
    return telling if TIMES == 1 else sorted({*telling, *seeds(len(telling))})
