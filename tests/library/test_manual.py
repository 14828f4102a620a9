import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_snippets_of_the_library_page_run_and_their_assertions_hold(tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL)
    assert snippets
    exec("\n".join(snippets), {})
