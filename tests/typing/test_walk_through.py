"""The commands of docs/isolates.md end in the report that it shows."""

import shlex

import pytest
from conftest import EXAMPLES
from test_docs import ROOT, blocks


@pytest.mark.slow
def test_the_walk_through_gives_its_report(tmp_path, monkeypatch, seeddb):
    page = ROOT / "docs" / "isolates.md"
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    told = [seeddb(*shlex.split(line)[1:]).stderr for line in "".join(blocks(page, "sh")).splitlines()]
    assert blocks(page, "csv") == [(tmp_path / "report.csv").read_text()]
    assert blocks(page, "sql") == [(EXAMPLES / "typing" / "report.sql").read_text()]
    for words in ("Typed 1 of the 5", "Searched 1 of the 5", "Aligned 1 of the 4"):
        assert words in "".join(told)
