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
