"""When kernels are compiled, and their cache. Mostly tried on two tiny kernels, one of which calls the other."""

import importlib
import logging
import sys

import numba
import numpy as np
import pytest

import siteshade
from making import half_lattice, lattice_problem
from seeds import seeds
from siteshade import tolerances
from siteshade.fields import choose
from siteshade.jit import background, compiling, native
from siteshade.layout.layout import Layout
from siteshade.problem.drawing import Drawing

HEAD = "import math\nfrom siteshade.jit.compiling import kernel\n"


@pytest.fixture
def afresh(tmp_path, monkeypatch):
    """Gives the outer kernel as a new run would find it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "outer.py").write_text(f"{HEAD}from inner import step\n@kernel\ndef twice(x): return step(step(x))")

    def started(step="x + 1", insisting=False):
        (tmp_path / "inner.py").write_text(f"{HEAD}@kernel\ndef step(x): return {step}")
        monkeypatch.setattr(compiling, "_process", compiling._Process())
        if insisting:
            compiling.insist()
        forget()
        return importlib.import_module("outer").twice

    def forget():
        for name in "outer", "inner":
            sys.modules.pop(name, None)

    yield started
    forget()


def how_it_ran(kernel):
    machine = kernel._forms.get("for_python")
    return "plain" if machine is None else "compiled" if machine.stats.cache_misses else "loaded"


def test_each_signature_is_kept_until_a_kernel_that_it_calls_changes(afresh):
    first = afresh(insisting=True)
    assert (first(1), first(0.5), how_it_ran(first)) == (3, 2.5, "compiled")
    again = afresh()
    assert (again(0.5), again(1), how_it_ran(again)) == (2.5, 3, "loaded")
    changed = afresh("x + 10", insisting=True)
    assert (changed(1), how_it_ran(changed)) == (21, "compiled")


@pytest.mark.parametrize("damage", [lambda _: b"", lambda sound: sound[:-99], lambda sound: sound[:900] + sound[:-900]])
def test_a_damaged_file_is_made_again(afresh, tmp_path, damage):
    afresh(insisting=True)(1)
    for path in tmp_path.glob("__pycache__/*"):
        path.write_bytes(damage(path.read_bytes()))
    for insisting, way in (False, "plain"), (True, "compiled"), (False, "loaded"):
        twice = afresh(insisting=insisting)
        assert (twice(1), how_it_ran(twice)) == (3, way)


@pytest.mark.parametrize(("has_home", "next_run"), [(True, "loaded"), (False, "plain")])
def test_a_folder_that_can_not_be_written_is_passed_over(afresh, tmp_path, monkeypatch, has_home, next_run):
    # Permissions would not stop root, but a file in a folder's place does.
    (tmp_path / "__pycache__").touch()
    for name in "XDG_CACHE_HOME", "LOCALAPPDATA":
        monkeypatch.setenv(name, str(tmp_path / ("home" if has_home else "__pycache__")))
    for insisting, way in (True, "compiled"), (False, next_run):
        twice = afresh(insisting=insisting)
        assert (twice(1), how_it_ran(twice)) == (3, way)


def test_plain_python_gives_way_once_it_has_cost_too_much_unless_help_is_coming(afresh, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "siteshade")
    twice = afresh()
    assert (twice(1), how_it_ran(twice)) == (3, "plain")
    monkeypatch.setattr(compiling, "MOST_PLAIN_SECONDS", -1)
    with monkeypatch.context() as helped:
        helped.setattr(background, "is_at_work", lambda: True)
        assert (twice(1), how_it_ran(twice), caplog.messages) == (3, "plain", [])
    assert (twice(1), how_it_ran(twice), caplog.messages) == (3, "compiled", [compiling.COMPILING])
    assert not compiling.is_compiling()


def test_a_kernel_is_made_again_when_a_tolerance_changes(afresh, monkeypatch):
    step = "x + CRACK\nfrom siteshade.tolerances import CRACK"
    assert afresh(step, insisting=True)(0) == 2 * tolerances.CRACK
    monkeypatch.setattr(tolerances, "CRACK", 5)
    changed = afresh(step, insisting=True)
    assert (changed(0), how_it_ran(changed)) == (10, "compiled")


def _lose_a_member(monkeypatch):
    # Numba itself needs the member until it has loaded its compiler.
    numba.njit(lambda: 0)()
    monkeypatch.delitem(sys.modules, "siteshade.jit.native")
    monkeypatch.delattr("siteshade.jit.native")
    monkeypatch.delattr("numba.core.caching.NullCache")


def _change_an_option(monkeypatch):
    usual = native._compiled
    monkeypatch.setattr(native, "_compiled", lambda function, **options: usual(function, no_such_option=True))


def _change_loading(monkeypatch):
    monkeypatch.setattr("numba.core.compiler.CompileResult._rebuild", lambda: None)


@pytest.mark.parametrize(
    ("change", "is_on_disk"),
    [(_lose_a_member, False), (_lose_a_member, True), (_change_an_option, False), (_change_loading, True)],
)
def test_plain_njit_stands_in_for_private_members_that_have_changed(afresh, monkeypatch, change, is_on_disk):
    if is_on_disk:
        afresh(insisting=True)(1)
    change(monkeypatch)
    twice = afresh(insisting=not is_on_disk)
    assert (twice(1), twice(0.5), twice(2)) == (3, 2.5, 4)
    assert len(twice._forms["fallback"].signatures) == 2
    assert not compiling.is_compiling()


def test_code_that_numba_no_longer_lets_us_keep_still_runs(afresh, monkeypatch):
    monkeypatch.delattr("numba.core.compiler.CompileResult._reduce")
    twice = afresh(insisting=True)
    assert (twice(1), how_it_ran(twice)) == (3, "compiled")


def test_a_kernels_own_error_is_no_reason_to_fall_back(afresh):
    twice = afresh("x + len(range(0, 1, x))", insisting=True)
    with pytest.raises(ValueError, match="zero"):
        twice(0)
    assert "fallback" not in twice._forms


def test_what_another_process_compiles_is_taken_up(afresh, monkeypatch):
    monkeypatch.setattr(compiling, "SECONDS_BETWEEN_LOOKS", -1)
    ours = afresh()
    assert (ours(1), how_it_ran(ours)) == (3, "plain")
    afresh(insisting=True)(1)
    assert (ours(1), how_it_ran(ours)) == (3, "loaded")


@pytest.mark.parametrize(
    ("step", "start"), [("1 / x", 0.0), ("math.sqrt(x)", -1.0), ("x ** 1.5", -1.0), ("x * 6364136223846793005", 7)]
)
def test_plain_python_has_the_arithmetic_of_the_processor(afresh, step, start):
    assert repr(afresh(step)(start)) == repr(afresh(step, insisting=True)(start))


@pytest.mark.parametrize("seed", seeds(12))
def test_plain_python_gives_the_very_same_distances(monkeypatch, seed):
    problem = lattice_problem(seed, "maximin" if seed % 2 else "minisum", spread=seed % 4 == 1)
    rng = np.random.default_rng(seed)
    sites = np.vstack([half_lattice(rng, 10), rng.uniform(-1, 9, (10, 2))])
    compiled = siteshade.evaluate(problem, sites)
    monkeypatch.setattr(compiling.Kernel, "__call__", lambda kernel, *arguments: kernel._run_plain(arguments))
    assert siteshade.evaluate(problem, sites) == compiled


def test_only_two_examples_wait_for_the_compiler():
    layouts = {name: Layout(Drawing(siteshade.load(f"example:{name}"))) for name in siteshade.examples()}
    assert {name for name, layout in layouts.items() if choose._needs_machine_code(layout)} == {"lakes", "circle"}
