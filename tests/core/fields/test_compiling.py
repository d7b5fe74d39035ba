"""The kernels' cache, tried on two tiny kernels, one of which calls the other."""

import importlib
import sys

import pytest

from siteshade.fields.kernels import compiling

HEAD = "from siteshade.fields.kernels.compiling import kernel\n"


@pytest.fixture
def afresh(tmp_path, monkeypatch):
    """Gives the outer kernel as a new run would find it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "outer.py").write_text(f"{HEAD}from inner import step\n@kernel\ndef twice(x): return step(step(x))")

    def started(step=1):
        (tmp_path / "inner.py").write_text(f"{HEAD}@kernel\ndef step(x): return x + {step}")
        compiling._digest_of_sources.cache_clear()
        forget()
        return importlib.import_module("outer").twice

    def forget():
        for name in "outer", "inner":
            sys.modules.pop(name, None)

    yield started
    forget()


def test_each_signature_is_kept_until_a_kernel_that_it_calls_changes(afresh):
    first = afresh()
    assert not compiling.is_compiled(first) and (first(1), first(0.5)) == (3, 2.5)
    again = afresh()
    assert compiling.is_compiled(again) and (again(0.5), again(1)) == (2.5, 3) and not again.stats.cache_misses
    changed = afresh(step=10)
    assert not compiling.is_compiled(changed) and changed(1) == 21


@pytest.mark.parametrize("damage", [lambda _: b"", lambda sound: sound[:-99], lambda sound: sound[:900] + sound[:-900]])
def test_a_damaged_file_is_made_again(afresh, tmp_path, damage):
    afresh()(1)
    for path in tmp_path.glob("__pycache__/*"):
        path.write_bytes(damage(path.read_bytes()))
    twice = afresh()
    assert not compiling.is_compiled(twice) and twice(1) == 3
    assert compiling.is_compiled(afresh())
