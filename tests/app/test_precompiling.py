"""The helper that compiles in the background. Here it does a trifle instead, and has a cache of its own."""

import importlib
import os
import pkgutil
import socket
import subprocess
import sys

import pytest

import siteshade.fields
from siteshade.jit import background, compiling
from siteshade_app import precompiling

TRIFLE = """
import os, socket
from siteshade.jit import background
background.serve(lambda: socket.create_connection(("127.0.0.1", int(os.environ["TEST_PORT"]))).recv(1))
"""
"""It calls the test, and is done when that hangs up."""
PATIENCE = 180


@pytest.fixture
def answer(tmp_path, monkeypatch):
    """Waits until a helper is at its work, and gives the line to it."""
    (tmp_path / "trifle.py").write_text(TRIFLE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(background, "_helper", None)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        monkeypatch.setenv("TEST_PORT", str(server.getsockname()[1]))
        yield lambda: server.accept()[0]


def test_one_helper_works_at_a_time_and_none_once_the_cache_is_full(answer):
    background.start("trifle")
    helper = background._helper
    with answer(), subprocess.Popen([sys.executable, "-m", "trifle"], stdin=subprocess.PIPE) as rival:
        assert rival.wait(PATIENCE) == 0 and background.is_at_work()
    assert helper.wait(PATIENCE) == 0 and not background.is_at_work()
    background.start("trifle")
    assert background._helper is helper


def test_the_helper_ends_with_a_parent_that_is_killed_and_the_next_one_carries_on(answer):
    script = "from siteshade.jit import background; background.start('trifle'); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as parent, answer() as line:
        parent.kill()
        line.settimeout(PATIENCE)
        assert line.recv(1) == b""
    assert not background._record().load("done")
    background.start("trifle")
    answer().close()
    assert background._helper.wait(PATIENCE) == 0 and background._record().load("done")


def test_no_helper_starts_where_nothing_can_be_kept(answer, monkeypatch):
    monkeypatch.setattr("siteshade.jit.store._cache_folder", lambda sources: None)
    background.start("trifle")
    assert background._helper is None


def test_the_examples_that_it_solves_use_every_kernel_that_python_calls(monkeypatch):
    names = [found.name for found in pkgutil.walk_packages(siteshade.fields.__path__, "siteshade.fields.")]
    values = [
        value for name in names if ".kernels" not in name for value in vars(importlib.import_module(name)).values()
    ]
    wanted, used, call = (
        {value for value in values if isinstance(value, compiling.Kernel)},
        set(),
        compiling.Kernel.__call__,
    )
    monkeypatch.setattr(compiling.Kernel, "__call__", lambda kernel, *given: used.add(kernel) or call(kernel, *given))
    precompiling.use_every_kernel()
    assert wanted and wanted <= used
