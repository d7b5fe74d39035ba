import ezdxf
import pytest

from running import imported


@pytest.fixture
def write(tmp_path):
    def writing(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return writing


@pytest.fixture
def demands(write):
    """A table's demands as (x, y, properties), and its notices as one text."""

    def reading(content, **options):
        problem, notices = imported(write("table.csv", content), **options)
        return [(f.geometry.x, f.geometry.y, f.properties) for f in problem.features], "\n".join(notices)

    return reading


@pytest.fixture
def plan():
    return ezdxf.new()


@pytest.fixture
def read(plan, write, tmp_path):
    """The shapes that the plan gives in a role, and the notices as one text."""

    def reading(role="barriers", layer="*wall", fmt="asc", **options):
        plan.saveas(tmp_path / "plan.dxf", fmt=fmt)
        sources = {role: f"{tmp_path}/plan.dxf::{layer}"}
        problem, notices = imported(write("desk.csv", "x,y\n2,2\n"), **sources, **options)
        return [feature.geometry for feature in problem.features[1:]], "\n".join(notices)

    return reading
