"""The manual is true: its examples run, its links lead somewhere, and it names every command and flag."""

import gzip
import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
import twins
import typer
from conftest import EXAMPLES

from seeddb import Index
from seeddb.cli import app

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", EXAMPLES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Their commands need whole genomes, or take hours.
NOT_RUN = ("large-genomes.md", "benchmarks.md")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def label(path):
    return str(path.relative_to(ROOT))


@pytest.fixture
def folder(tmp_path, monkeypatch, mammals):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    shutil.copy(mammals, tmp_path / "mammals.seeddb")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page != PAGES[0]))
        for page in PAGES
        if blocks(page, "sh") and page.name not in NOT_RUN
    ],
    ids=label,
)
def test_the_commands_of_a_page_run(page, folder, seeddb):
    lines = [
        line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("seeddb ")
    ]
    for line in lines:
        words = shlex.split(line, comments=True)[1:]
        seeddb(*words)
        assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page.name not in NOT_RUN], ids=label
)
def test_the_python_of_a_page_runs(page, folder):
    for block in blocks(page, "python"):
        exec(block, {})


@pytest.mark.parametrize("page", PAGES, ids=label)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_command_and_flag_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    waiting = [("seeddb", typer.main.get_command(app))]
    for name, command in waiting:
        assert name in manual
        waiting += [(f"{name} {word}", child) for word, child in getattr(command, "commands", {}).items()]
        for flag in (
            flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")
        ):
            assert re.search(rf"{flag}(?![\w-])", manual), f"{name} {flag}"


def test_the_cookbook_gives_right_answers(folder):
    index = Index("mammals.seeddb")
    anchors = index.query("human", "mouse", save="human-mouse")
    index.search(EXAMPLES / "primers.fa", output="sites.tsv")
    index.search(EXAMPLES / "peptides.faa", summary=True, output="summary.tsv")
    answers = {path.stem: index.sql(path.read_text()) for path in (EXAMPLES / "cookbook").glob("*.sql")}
    assert all(f"{name}.sql" in (EXAMPLES / "README.md").read_text() for name in answers)

    [pattern] = index.sql("SELECT pattern FROM patterns")["pattern"]
    human = "".join(gzip.decompress((EXAMPLES / "human.fa.gz").read_bytes()).decode().split()[1:])

    def word(start):
        window = human[start : start + len(pattern)]
        letters = (
            base if symbol == "1" else twins.RING[base] if symbol == "@" else "."
            for base, symbol in zip(window, pattern)
        )
        return "".join(letters) if re.fullmatch(f"[ACGT]{{{len(pattern)}}}", window) else None

    counts = Counter(filter(None, map(word, range(len(human)))))
    frequent = answers["frequent_words"].filter(genome="human")
    assert (
        frequent["copies"].to_list()
        == [counts[own] for own in frequent["word"]]
        == [n for _, n in counts.most_common(3)]
    )
    assert len(answers["shared_words"]) > 100
    assert all(word(start) == own and counts[own] == 1 for _, start, own in answers["shared_words"].rows())

    spans = anchors.select("target_start", "length").rows()
    for _, start, stop, count, _ in answers["anchors_per_exon"].rows():
        assert count == sum(first < stop and first + length > start for first, length in spans)
    assert answers["conservation"]["bases"].sum() == anchors["length"].sum()
    best = [
        set(answers[name].head(3).select("strand", "tile").rows()) for name in ("best_tiles", "own_search")
    ]
    assert best[0] == best[1] == {("-", 0), ("-", 1), ("-", 2)}


def test_every_command_that_may_run_long_can_be_quiet():
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert "--quiet" in flags or "--threads" not in flags, name
