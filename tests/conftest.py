import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def tiles(tmp_path, monkeypatch):
    """A tile server on loopback, with the cache in the test's own folder."""
    from serving import Tiles

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("siteshade_app.basemap.cache_folder", lambda: tmp_path / "cache")
    with Tiles() as server:
        yield server
