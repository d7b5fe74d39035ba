import os

import pytest

from siteshade.jit.compiling import insist

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Otherwise a new checkout would test plain Python for a while, and an old one machine code.
insist()


@pytest.fixture
def tiles(tmp_path, monkeypatch):
    """A tile server on loopback, with the cache in the test's own folder."""
    from serving import Tiles

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("siteshade_app.basemap.cache_folder", lambda: tmp_path / "cache")
    with Tiles() as server:
        yield server
