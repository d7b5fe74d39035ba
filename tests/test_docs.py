"""The manual's examples run, its figures are true, and it leaves out nothing that is promised."""

import doctest
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import siteshade
from running import run
from siteshade.formats.problem_file import from_bytes
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import GAUGES
from siteshade.problem.objectives import OBJECTIVES
from siteshade_app.cli import commands

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def found_in(name, pattern):
    found = re.findall(pattern, page(name))
    assert found
    return found


def blocks(name, language):
    return found_in(name, rf"(?s)```{language}\n(.*?)```")


def check_printed(out, shown):
    """The last digits lie within the solver's tolerance, so they may differ between machines."""
    ours, theirs = (re.split(r"(\d+\.\d+)", text) for text in (out, shown))
    assert ours[::2] == theirs[::2]
    assert list(map(float, ours[1::2])) == pytest.approx(list(map(float, theirs[1::2])), rel=1e-6)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["python.md", "two-objectives.md"])
def test_the_python_examples_print_what_is_shown(name):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(name, "pycon")), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples)
    assert tried and not failed


@pytest.mark.parametrize(
    "block", blocks("command-line.md", "console"), ids=lambda block: re.search(r"siteshade (\w+)", block)[1]
)
def test_the_shell_examples_print_what_is_shown(capsys, qapp, block):
    for step in block.replace("\\\n", "").split("$ ")[1:]:
        line, shown = step.split("\n", 1)
        if table := re.fullmatch(r"printf '(.*)' > (\S+)", line):
            Path(table[2]).write_text(table[1].replace("\\n", "\n"))
        else:
            code, out, _ = run(capsys, line.removeprefix("siteshade "))
            assert code == 0
            check_printed(out, shown)


def test_the_problem_file_that_is_shown_can_be_solved():
    assert siteshade.solve(from_bytes(blocks("file-format.md", "json")[0].encode())).value == pytest.approx(10)


@pytest.mark.parametrize(
    ("arguments", "source", "published", "ours"),
    found_in("method.md", r"\| `(example:.*)` \| (.*) \| (.*) \| (.*) \|"),
)
def test_the_published_values_are_met_or_beaten(capsys, arguments, source, published, ours):
    found = json.loads(run(capsys, f"solve {arguments} --json")[1])
    assert found["proven"] and f"{found['value']:#.6g}" == ours
    gain = (found["value"] / Fraction(published) - 1) * (1 if source.startswith("Buchanan") else -1)
    assert -1e-6 < gain < 0.004


def test_every_public_name_and_spec_is_documented():
    assert [name for name in siteshade.__all__ if f"`{name}" not in page("python.md")] == []
    assert [name for name in (*OBJECTIVES, *GAUGES, *COSTS) if f"`{name}" not in page("choosing.md")] == []


@pytest.mark.parametrize("command", commands.list_commands(None))
def test_every_flag_is_documented(command):
    flags = {flag for option in commands.get_command(None, command).params for flag in option.opts if flag[0] == "-"}
    assert flags <= set(re.findall(r"`(-[\w-]+)", page("command-line.md") + page("data.md")))


def test_every_link_leads_somewhere():
    broken = []
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / name if name else path
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{path.name}: {name}#{anchor}")
    assert broken == []


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
