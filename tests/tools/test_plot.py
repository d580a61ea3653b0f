import xml.etree.ElementTree as xml

import numpy as np
import polars as pl
import pytest
from matplotlib.image import imread

from seeddb import Index, InputError, SeeddbError, UsageError, plot
from seeddb.tools.dotplot import raster
from seeddb.tools.dotplot.axis import PlotAxis, lay_out
from seeddb.tools.dotplot.figure import ticks
from seeddb.tools.dotplot.segments import segments
from seeddb.tools.dotplot.sources import read_file, read_frame

# Query, its start and end, strand, target, its start and end. Every sequence has 1,000 bases.
HITS = [
    ("a", 0, 1000, "-", "chr10", 0, 1000),
    ("b:1-5", 100, 900, "+", "chr2", 200, 1000),
    ("b:1-5", 0, 10, "+", "chr10", 980, 990),
    ("b:1-5", 10, 20, "+", "chr10", 990, 1000),
]


def paf(folder, hits=HITS):
    rows = ((q, 1000, qs, qe, strand, t, 1000, ts, te, 1, 1, 255) for q, qs, qe, strand, t, ts, te in hits)
    (folder / "hits.paf").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return folder / "hits.paf"


def axes_of(folder, region=None, query_region=None):
    return lay_out(*segments(read_file(paf(folder))), region, query_region)


def lines(across, up):
    return np.c_[across.first, up.first, across.last, up.last].tolist()


def shown(axis):
    ends = axis.starts + axis.highs - axis.lows
    return list(zip(axis.names, axis.starts.tolist(), ends.tolist()))


def true_lines(across, up):
    """For axes of one sequence each."""
    return (np.array(lines(across, up)) + [across.starts[0], up.starts[0]] * 2).tolist()


def texts(svg):
    return [element.text for element in xml.parse(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_targets_go_by_name_and_queries_by_where_most_of_their_bases_lie(tmp_path):
    across, up = axes_of(tmp_path)
    assert (across.names, up.names) == (["chr2", "chr10"], ["b:1-5", "a"])
    assert lines(across, up)[:2] == [[200, 100, 1000, 900], [1000, 2000, 2000, 1000]]


def test_a_region_cuts_hits_and_the_other_axis_follows(tmp_path):
    across, up = axes_of(tmp_path, "chr10:101-300")
    assert (shown(across), shown(up)) == ([("chr10", 100, 300)], [("a", 700, 900)])
    assert true_lines(across, up) == [[100, 900, 300, 700]]
    assert true_lines(*axes_of(tmp_path, "chr10:101-9,000", "a:1-50")) == [[950, 50, 1000, 0]]


def test_names_may_look_like_regions(tmp_path):
    assert shown(axes_of(tmp_path, None, "b:1-5")[1]) == [("b:1-5", 0, 1000)]
    assert shown(axes_of(tmp_path, None, "b:1-5:11-20")[1]) == [("b:1-5", 10, 20)]


def test_coverage_equals_walking_along_each_line(monkeypatch):
    monkeypatch.setattr(raster, "_SAMPLES_AT_ONCE", 16)
    rng = np.random.default_rng(1)
    (left, right), (first, last) = np.sort(rng.uniform(0, 20, (2, 50)), axis=0), rng.uniform(0, 20, (2, 50))
    expected = np.zeros((3, 20, 20))
    links = rng.random(50) < 0.3
    for x, y, dx, dy, link in zip(left, first, right - left, last - first, links):
        length = max(dx, abs(dy))
        for step in range(steps := int(length) + 1):
            share = (step + 0.5) / steps
            expected[2 if link else int(dy < 0), int(y + share * dy), int(x + share * dx)] += length / steps
    whole = ("", ["one"], np.zeros(1), np.zeros(1), np.array([20]), False)
    cells = raster.coverage(PlotAxis(*whole, left, right, links), PlotAxis(*whole, first, last, links), 20)
    assert np.allclose(cells, expected)


def test_strands_have_their_colours_and_slopes(tmp_path):
    plot(paf(tmp_path, HITS[:2]), tmp_path / "plot.png")
    pixels = imread(tmp_path / "plot.png")[:-150, :, :3]
    for colour, slope in zip(raster.COLOURS, (1, -1)):
        down, across = np.nonzero(np.abs(pixels - colour).max(axis=2) < 0.01)
        assert np.corrcoef(across, -down)[0, 1] == pytest.approx(slope, abs=0.01)


def test_names_are_drawn_as_plain_text(tmp_path):
    names = [r"$\frac$", "<b>&--", "名前"]
    plot(paf(tmp_path, [(name, 0, 9, "+", "$x^$", 0, 9) for name in names]), tmp_path / "plot.svg")
    assert {*names, "target, $x^$ (bp)"} <= set(texts(tmp_path / "plot.svg"))


@pytest.mark.parametrize(("name", "start"), [("plot.svg", b"<?xml"), ("plot.PDF", b"%PDF")])
def test_many_hits_make_a_small_file_that_is_the_same_each_time(tmp_path, name, start):
    places = np.random.default_rng(1).integers(0, 990, (30_000, 3)).tolist()
    source = paf(tmp_path, [(f"q{n}", q, q + 9, "+-"[n % 2], "t", t, t + 9) for n, q, t in places])
    pictures = []
    for _ in range(2):
        plot(source, tmp_path / name)
        pictures.append((tmp_path / name).read_bytes())
    assert pictures[0] == pictures[1]
    assert pictures[0].startswith(start) and len(pictures[0]) < 500_000


@pytest.mark.parametrize(("hits", "region"), [([], None), (HITS, "chr2:1-100")])
def test_nothing_to_draw_is_said_in_the_picture(tmp_path, hits, region):
    plot(paf(tmp_path, hits), tmp_path / "plot.svg", region=region)
    assert "no hits" in texts(tmp_path / "plot.svg")


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("plot.jpg", {}, UsageError, r"\.png, \.svg, \.pdf or \.html"),
        ("missing/plot.png", {}, InputError, "does not exist"),
        ("plot.png", {"run": "first"}, UsageError, "only an index has runs"),
        ("plot.png", {"region": "chr3:1-5"}, SeeddbError, "no sequence named chr3 .* chr2, chr10"),
        ("plot.png", {"query_region": "a:2000-3000"}, UsageError, "--query-region .* within 1-1,000"),
    ],
)
def test_mistakes_are_explained_and_leave_no_file(tmp_path, name, options, error, message):
    with pytest.raises(error, match=message):
        plot(paf(tmp_path), tmp_path / name, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["hits.paf"]


# One chain on the minus strand: two blocks around an insertion, then a gap in both sequences.
CHAINED_PAF = (
    "q\t1000\t200\t900\t-\tt\t1000\t100\t400\t1\t1\t60\tch:i:1\tcg:Z:100M400I200M\n"
    "q\t1000\t0\t50\t-\tt\t1000\t700\t750\t1\t1\t60\tch:i:1\tcg:Z:50M\n"
    "q\t1000\t950\t1000\t-\tt\t1000\t800\t850\t1\t1\t60\tch:i:2\n"
)
CHAINS = (
    "#a comment\nchain 9 t 1000 + 100 750 q 1000 - 100 1000 1\n100\t0\t400\n200 300  150\n50\n\n"
    "chain 5 t 1000 - 150 200 q 1000 + 950 1000\n50\n"
)


@pytest.mark.parametrize("text", [CHAINED_PAF, CHAINS], ids=["paf", "chain"])
def test_a_chain_is_its_blocks_and_the_links_between_them(tmp_path, text):
    (tmp_path / "hits").write_text(text)

    def drawn(region=None):
        across, up = lay_out(*segments(read_file(tmp_path / "hits")), region, None)
        return [
            sorted(np.array(true_lines(across, up))[across.links == link].tolist()) for link in (False, True)
        ]

    assert drawn() == [
        [[100, 900, 200, 800], [200, 400, 400, 200], [700, 50, 750, 0], [800, 1000, 850, 950]],
        [[200, 800, 200, 400], [400, 200, 700, 50]],
    ]
    assert drawn("t:151-500") == [
        [[150, 850, 200, 800], [200, 400, 400, 200]],
        [[200, 800, 200, 400], [400, 200, 500, 150]],
    ]
    plot(tmp_path / "hits", tmp_path / "plot.svg")
    assert "gap in a chain" in texts(tmp_path / "plot.svg")


def test_a_query_named_chain_is_no_chain_and_links_need_a_chain(tmp_path):
    plot(paf(tmp_path, [("chain", q, q + 9, "+", "t", q, q + 9) for q in (0, 900)]), tmp_path / "plot.svg")
    assert {"query, chain (bp)", "gap in a chain"} & set(texts(tmp_path / "plot.svg")) == {
        "query, chain (bp)"
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("50\n\n", "\n", "line 2.*do not add up to its target interval"),
        ("1000\n50\n", "1000\n", "line 7.*do not add up"),
        ("400", "many", "line 3.*the query gap is 'many'"),
        (" q 1000 + 950 1000", "", "line 7.*fewer than 12 columns"),
        ("1000 - 150", "1000 x 150", "line 7.*the target strand is 'x'"),
        ("chain 9 t", "link", "this is not PAF or chain"),
    ],
)
def test_a_broken_chain_file_is_refused_with_its_line(tmp_path, old, new, message):
    (tmp_path / "hits").write_text(CHAINS.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_file(tmp_path / "hits")


def test_a_translocation_shows_two_sequences_with_their_own_positions(tmp_path):
    source = paf(tmp_path, [("a", 100, 600, "+", "t", 0, 500), ("b", 330, 830, "+", "t", 500, 1000)])
    across, up = lay_out(*segments(read_file(source)), "t:401-600", None)
    assert shown(up) == [("a", 500, 600), ("b", 330, 430)]
    (*_, end_of_a), (_, start_of_b, *_) = lines(across, up)
    assert start_of_b - end_of_a > up.length / 50
    plot(source, tmp_path / "plot.svg", region="t:401-600")
    assert {"a:501-600", "b:331-430", "590", "340"} <= set(texts(tmp_path / "plot.svg"))


@pytest.mark.parametrize("region", [None, "chr10", "chr10:985-996", "chr2:201-203"])
def test_each_tick_is_the_position_in_the_sequence_that_it_touches(tmp_path, region):
    for axis in axes_of(tmp_path, region):
        places, positions = ticks(axis)
        owners = np.searchsorted(axis.lows, places, "right") - 1
        assert len(places) > 1 and np.all(places <= axis.highs[owners])
        assert np.allclose(positions, axis.starts[owners] + places - axis.lows[owners])


def test_an_axis_of_many_short_sequences_gives_its_total_and_no_positions(tmp_path):
    plot(paf(tmp_path, [(f"q{n}", 0, 9, "+", "t", n, n + 9) for n in range(300)]), tmp_path / "plot.svg")
    assert "query, 300 sequences (300.0 kb in all)" in texts(tmp_path / "plot.svg")


def test_blocks_and_gaps_equal_walking_along_each_cigar():
    rng = np.random.default_rng(2)
    rows, expected = [], {True: [], False: []}
    for row in range(40):
        operations = [(int(rng.integers(1, 9)), letter) for letter in rng.choice(list("M=XIDN"), row % 9 + 1)]
        t = q = block_t = block_q = 0
        for size, letter in operations:
            step_t, step_q = size * (letter != "I"), size * (letter not in "DN")
            if letter in "IDN":
                expected[False].append((row, block_t, block_q, t - block_t, q - block_q))
                expected[True].append((row, t, q, step_t, step_q))
                block_t, block_q = t + step_t, q + step_q
            t, q = t + step_t, q + step_q
        expected[False].append((row, block_t, block_q, t - block_t, q - block_q))
        rows.append(("t", row, row + t, "q", 0, q, "+", "".join(f"{n}{letter}" for n, letter in operations)))
    comparison = read_frame(pl.DataFrame(rows, [*FRAME, "cigar"], orient="row"))
    for is_gap, parts in ((True, comparison.gaps), (False, comparison.blocks)):
        assert [(row, *offset, *size) for row, offset, size in parts] == expected[is_gap]


FRAME = {"target_seq": ["t"], "target_start": [0], "target_end": [9]}
FRAME |= {"query_seq": ["q"], "query_start": [1], "query_end": [10], "strand": ["+"]}


@pytest.mark.parametrize("options", [{}, {"net": True}])
def test_a_frame_gives_the_picture_of_its_file(mammals, tmp_path, options):
    Index(mammals).export("human", "mouse", output=tmp_path / "hits.paf", **options)
    frame = Index(mammals).query("human", "mouse", **options)
    pictures = set()
    for source in (tmp_path / "hits.paf", frame, frame.to_arrow()):
        plot(source, tmp_path / "plot.png", region="chr16:1-100,000")
        pictures.add((tmp_path / "plot.png").read_bytes())
    assert len(pictures) == 1


@pytest.mark.parametrize(
    ("more", "names"), [({"coverage": 1}, (["a.t", "b.t"], ["q"])), ({}, (["t"], ["a.q", "b.q"]))]
)
def test_sequences_of_one_name_in_two_genomes_stay_apart(more, names):
    comparison = read_frame(pl.concat(pl.DataFrame(FRAME | more | {"genome": name}) for name in "ab"))
    assert (comparison.target.names, comparison.query.names) == names


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": 3}, "source cannot be of type int"),
        ({"source": FRAME}, "source cannot be of type dict"),
        ({"source": pl.Series([1])}, "source cannot be of type Series"),
        ({"output": None}, "output cannot be of type NoneType"),
        ({"region": ("t", 1, 5)}, "region cannot be of type tuple"),
        ({"run": "first"}, "A frame is no index"),
        ({"source": pl.DataFrame(FRAME).drop("strand", "query_end")}, "lacks the columns query_end, strand"),
        ({"source": pl.DataFrame(FRAME | {"query_start": ["1"]})}, "query_start holds no numbers"),
        ({"source": pl.DataFrame(FRAME | {"strand": [1]})}, "Row 0 .* strand other than"),
        ({"source": pl.DataFrame(FRAME | {"target_seq": [None]})}, "Row 0 .* has no target_seq"),
        ({"source": pl.DataFrame(FRAME | {"target_start": [10]})}, "target_start below 0 or above"),
    ],
)
def test_a_wrong_type_or_frame_is_a_usage_error(tmp_path, arguments, message):
    with pytest.raises(UsageError, match=message):
        plot(**{"source": pl.DataFrame(FRAME), "output": tmp_path / "plot.png"} | arguments)
