import pytest
from command_line import BOTTLENECK, EXAMPLE, MAXIMUM


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working directory, with three small problems in it."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"plan.pwl": EXAMPLE, "short.min": BOTTLENECK, "pipes.max": MAXIMUM}.items():
        (tmp_path / name).write_text(text)
    return tmp_path
