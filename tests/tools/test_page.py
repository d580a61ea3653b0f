"""The HTML page in headless Chromium. Every test fails on an error in the console or a network request."""

import base64
import io
import re
import shutil
from urllib.parse import urlencode

import numpy as np
import polars as pl
import pytest
from indexes import reverse_complement
from matplotlib.image import imread
from pages import AWKWARD, ISOLATES, planted_genomes, planted_index, rearranged_genomes, rearranged_index
from selenium.webdriver import Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from benchmarks.common.browser import CHROMIUM, DRIVER, browsing
from seeddb import Index, plot
from seeddb.tools.page import distances, pair

pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver")
BLUE, ORANGE = (0, 114, 178), (213, 94, 0)
DELETED, UNKNOWN, FILTERED, DENSITY = (20, 20, 24), (0, 158, 115), (150, 50, 115), (86, 96, 108)
# It notes each text that is drawn from now on, on the plot or a saved picture, and has the plot redrawn.
NOTE_TEXTS = """
Object.assign(window, { texts: {}, saved: {} });
const write = window.write ??= CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y, ...more) {
  (this.canvas.id ? texts : saved)[text] = [x, y];
  write.call(this, text, x, y, ...more);
};
dispatchEvent(new HashChangeEvent("hashchange"));
"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    index = planted_index(folder)
    for run in ("pair", "ref"):
        plot(index, folder / f"{run}.html", run)
    index = rearranged_index(folder)
    plot(index, folder / "strain.html", "yeast/strain")
    plot(index, folder / "yeast.html")
    return folder


@pytest.fixture(scope="module")
def chromium():
    with browsing() as browser:
        yield browser


@pytest.fixture
def blank(chromium):
    yield chromium
    assert chromium.faults() == []


@pytest.fixture
def browser(blank, pages):
    blank.open(pages / "pair.html")
    return blank


def region(browser, role="target"):
    [text] = browser.address[role]
    name, start, end = re.fullmatch(r"(.+):(\d+)-(\d+)", text).groups()
    return name, int(start), int(end)


def picture(browser):
    url = browser.driver.execute_script("return arguments[0].toDataURL()", browser["plot"])
    return imread(io.BytesIO(base64.b64decode(url.partition(",")[2])))[..., :3] * 255


def pixels_of(browser, colour):
    """Below the legend, as offsets from the middle of the plot, from left to right."""
    image = picture(browser)
    across, down = np.nonzero(np.abs(image[30:] - colour).max(axis=2).T < 2)
    return np.c_[across - image.shape[1] // 2, down + 30 - image.shape[0] // 2].tolist()


def point_at(browser, offset):
    return browser.actions().move_to_element_with_offset(browser["plot"], *offset)


def middle_of(points):
    return points[len(points) // 2]


def facts(node):
    lines = node.text.split("\n")
    return {"": lines[0], **dict(zip(lines[1::2], lines[2::2]))}


def texts(browser):
    """The texts on the plot, each with its offset from the middle."""
    size = browser["plot"].size
    browser.driver.execute_script(NOTE_TEXTS)
    browser.settle()
    drawn = browser.driver.execute_script("return texts")
    return {
        text: [round(x - size["width"] / 2), round(y - size["height"] / 2)] for text, (x, y) in drawn.items()
    }


def tip_at(browser, offset):
    point_at(browser, offset).perform()
    return facts(browser["tip"])


def numbers(text):
    return [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", text)]


def table(pages, text):
    return Index(pages / "rearranged.seeddb").sql(text)


def on_screen(browser, name):
    box = "const b = arguments[0].getBoundingClientRect(); return b.top >= -1 && b.bottom <= innerHeight + 1"
    return browser[name].is_displayed() and browser.driver.execute_script(box, browser[name])


def near(text, start, end):
    """The ends of an alignment may move by the few bases that match by chance."""
    found = re.search(r":([\d,]+)-([\d,]+) \(", text).groups()
    return [int(own.replace(",", "")) for own in found] == pytest.approx([start, end], abs=12)


def test_an_error_and_a_request_are_noticed(browser, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='missing.png'><script>nothing()</script>")
    browser.driver.get((tmp_path / "bad.html").as_uri())
    faults = browser.faults()
    assert (tmp_path / "missing.png").as_uri() in faults and any("nothing" in own for own in faults)


def test_pointing_shows_a_row_and_the_wheel_zooms_to_it(browser):
    inverted = pixels_of(browser, ORANGE)
    assert np.corrcoef(np.transpose(inverted))[0, 1] > 0.99
    point_at(browser, middle_of(inverted)).perform()
    shown = facts(browser["tip"])
    assert near(shown["Target"], 10_001, 14_000) and near(shown["Query"], 10_061, 14_062)
    assert (shown["Strand"], shown["Identity"][:3], shown["Mapping quality"]) == (
        "\N{MINUS SIGN} (opposite)",
        "99.",
        "60",
    )
    wheel = browser.actions()
    for _ in range(7):
        wheel.scroll_from_origin(ScrollOrigin.from_element(browser["plot"], *middle_of(inverted)), 0, -200)
    wheel.perform()
    (name, start, end), (_, low, high) = region(browser), region(browser, "query")
    assert (
        name == "one" and 11_500 < start < end < 12_500 and end - start == pytest.approx(42_000 / 128, abs=2)
    )
    assert 11_500 < low < high < 12_600 and browser["status"].text.startswith("1 row in view")


@pytest.mark.slow
def test_dragging_and_keys_move_the_view_and_the_address_restores_it(browser, pages):
    browser.open(pages / "pair.html", "target=one:4001-8000&query=first:4001-8000")
    point_at(browser, (0, 0)).click_and_hold().move_by_offset(-100, 50).release().perform()
    (_, start, end), (_, low, _) = region(browser), region(browser, "query")
    assert 4400 < start < 4700 and end - start == 3999 and 4200 < low < 4500
    browser.press("-", Keys.LEFT)
    _, wider_start, wider_end = region(browser)
    assert wider_end - wider_start == 7999 and wider_start < start - 2000
    seen, address = pixels_of(browser, BLUE), browser.address
    browser.open(pages / "pair.html", urlencode(address, doseq=True))
    assert browser.address == address
    assert np.abs(np.subtract(middle_of(pixels_of(browser, BLUE)), middle_of(seen))).max() < 20
    browser.press("0")
    assert browser.address == {}
    browser.driver.back()
    assert browser.address == address


def test_the_box_finds_regions_and_genes_and_explains_the_rest(browser):
    browser.search("one:1,001-2,000")
    assert browser.address == {"target": ["one:1001-2000"]}
    browser.search("ABCa")
    assert region(browser) == ("one", 1751, 3250) and facts(browser["details"])["ID"] == "g2001"
    browser.search("first:25,001-26,000")
    assert browser.address == {"query": ["first:25001-26000"]}
    assert "ref, one:27,909-28,968 (1.06\xa0kb)" in texts(browser)
    for text in ("nowhere", "one:40000-41000", "one:9-3"):
        browser.search(text)
        assert f"“{text}”" in browser["message"].text and region(browser, "query")[1] == 25_001


def test_the_sliders_hide_short_and_distant_rows(browser, pages):
    identity = "matches / (matches + mismatches + len(regexp_extract_all(cigar, '[ID]'))) AS identity"
    identities = Index(pages / "planted.seeddb").sql(f"SELECT {identity} FROM alignments WHERE run = 'pair'")
    browser["identity"].send_keys(Keys.END + Keys.LEFT * 30)
    low, count = (identities["identity"] < 0.97).sum(), len(identities)
    assert browser["status"].text.startswith(
        f"{count - low} rows in view. The sliders hide {low} of {count}."
    )
    assert browser.address == {"identity": ["97"]} and pixels_of(browser, ORANGE)
    browser["length"].send_keys(Keys.RIGHT * 9)
    assert (browser.address["length"], browser["length-value"].text) == (["5000"], "5 kb")
    assert pixels_of(browser, BLUE) and not pixels_of(browser, ORANGE)


def test_the_list_leads_to_each_rearrangement_and_to_both_sides_of_its_breakpoint(browser):
    listed = Select(browser["rearrangements"])
    assert [own.text.split()[2] for own in listed.options] == ["inversion,", "translocation,"]
    listed.options[0].click()
    assert near(facts(browser["details"])["Target"], 10_001, 14_000)
    assert 8000 < region(browser)[1] < 10_000 < 14_000 < region(browser)[2] < 16_000
    browser.press(Keys.DOWN)
    assert near(facts(browser["details"])["Target"], 20_001, 23_000)
    assert facts(browser["details"])["Query"].startswith(AWKWARD)
    browser["start"].click()
    assert "B query  first" in browser["bases"].text and f"A query  {AWKWARD[:8]}" in browser["bases"].text
    Select(browser["kind"]).select_by_value("translocation")
    assert len(listed.options) == 1


@pytest.mark.parametrize(("page", "view"), [("pair", {}), ("ref", {"genome": "mixed"})])
@pytest.mark.slow
def test_the_bases_are_those_of_the_genomes_at_the_positions_shown(browser, pages, page, view):
    genomes, text = planted_genomes(), ""
    for place in ("one:4951-5050", "one:11951-12100", "one:12401-12600", "one:14951-15100"):
        browser.driver.get(f"{(pages / page).as_uri()}.html#{urlencode(view | {'target': place})}")
        lines = re.findall(r"^(target|query) +(\w+) +([\d,]+) (\S+) ([\d,]+)$", browser["bases"].text, re.M)
        assert lines
        for role, name, first, letters, last in lines:
            first, last = (int(own.replace(",", "")) for own in (first, last))
            true = genomes["ref" if role == "target" else "mixed"][name][
                min(first, last) - 1 : max(first, last)
            ]
            pattern = letters.replace("-", "").replace("…", ".+" if role == "query" else "")
            assert re.fullmatch(pattern, true if first <= last else reverse_complement(true))
            text += letters
    assert all(part in text for part in ("…", "-----", "NNNN"))


@pytest.mark.slow
def test_names_stay_text(browser, pages):
    browser.search(AWKWARD)
    assert region(browser) == (AWKWARD, 1, 12_000)
    browser.driver.refresh()
    browser.settle()
    browser.press("n")
    assert facts(browser["details"])["Target"].startswith(f"{AWKWARD}:1-")
    browser.search("</script><b>")
    assert facts(browser["details"])[""] == "Gene </script><b>"
    assert browser.driver.execute_script("return document.querySelectorAll('script, img, b').length") == 2


@pytest.mark.slow
def test_a_saved_picture_is_large_has_no_hints_and_is_named_after_its_view(blank, pages, tmp_path):
    index = Index(shutil.copy(pages / "planted.seeddb", tmp_path))
    (tmp_path / "many.gff").write_text(
        "".join(f"one\t.\tgene\t{at}\t{at + 9}\t.\t+\t.\tID=m{at}\n" for at in range(1, 30_000, 20))
    )
    index.add(pages / "ref.fa", annotation=tmp_path / "many.gff")
    plot(index.path, tmp_path / "page.html", "pair")
    blank.open(tmp_path / "page.html", "target=one:1-20000", size=(390, 844))
    assert any("zoom in" in text for text in texts(blank))
    blank.driver.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    blank["save"].click()
    [saved] = WebDriverWait(blank.driver, 60, 0.05).until(lambda _: list(tmp_path.glob("*.png")))
    image = imread(saved)[..., :3] * 255
    assert saved.name == "mixed-against-ref_one-1-20000.png" and image.shape[:2] == (1800, 2700)
    assert (np.abs(image[200:] - ORANGE).max(axis=2) < 2).sum() > 1000
    written = blank.driver.execute_script("return Object.keys(saved)")
    assert "same strand" in written and not any("zoom" in text for text in written)


def test_a_collection_is_ordered_by_its_tree_and_leads_to_each_dot_plot(browser, pages):
    browser.open(pages / "ref.html", "target=one:24001-28000")
    order = [own.text for own in Select(browser["genomes"]).options]
    assert abs(order.index("a") - order.index("z")) == abs(order.index("ref") - order.index("near")) == 1
    bars = [own for own in pixels_of(browser, BLUE) if own[0] < 200]
    point_at(browser, [bars[0][0] + 1, bars[0][1] + 3]).perform()
    shown = facts(browser["tip"])
    assert (shown["VCF position"], shown["1 carrier"]) == ("one:24,501", "mixed")
    browser.actions().click().perform()
    browser["open"].click()
    assert browser.address == {"genome": ["mixed"], "target": ["one:24001-28000"]}
    assert len(Select(browser["rearrangements"]).options) == 2
    browser["back"].click()
    browser.search("z")
    assert facts(browser["details"])["Substitutions"] == "92"
    browser.press(Keys.ENTER)
    assert browser.address["genome"] == ["z"]


@pytest.mark.slow
def test_a_box_and_a_pinch_zoom_in(browser):
    inverted = pixels_of(browser, ORANGE)
    drag = point_at(browser, inverted[0]).key_down(Keys.SHIFT).click_and_hold()
    drag.move_to_element_with_offset(browser["plot"], *inverted[-1]).release().key_up(Keys.SHIFT).perform()
    assert region(browser)[1:] == pytest.approx((10_000, 14_000), abs=200)
    for kind, reach in (("touchStart", 50), ("touchMove", 100), ("touchEnd", 0)):
        points = [{"x": 500 + side * reach, "y": 400} for side in (-1, 1) if reach]
        browser.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    _, start, end = region(browser)
    assert end - start == pytest.approx(2000, abs=200)


@pytest.mark.slow
def test_the_tracks_of_a_region_stay_within_it(browser, pages, tmp_path):
    plot(pages / "planted.seeddb", tmp_path / "part.html", "ref", region="one:9,001-15,000")
    browser.open(tmp_path / "part.html")
    browser.press("-", Keys.LEFT, "0")
    assert region(browser) == ("one", 9001, 15_000) and pixels_of(browser, ORANGE)
    assert browser["notes"].text == "The tracks outside the region."
    for text in ("one:20,001-21,000", "abcA"):
        browser.search(text)
        assert "lies outside one:9,001-15,000" in browser["message"].text and region(browser)[1] == 9001
    browser.search(browser["place"].get_attribute("placeholder"))
    assert region(browser) == ("one", 9001, 14_000) and not browser["message"].text

    plot(pages / "planted.seeddb", tmp_path / "part.html", "pair", region=AWKWARD)
    browser.open(tmp_path / "part.html")
    browser.search("one:1,001-2,000")
    assert "Plot again with --region one:1001-2000" in browser["message"].text
    assert "outside the region of this page" in texts(browser)


@pytest.mark.slow
def test_the_matrix_gives_the_distance_of_each_pair(browser, pages):
    browser.open(pages / "ref.html")
    point_at(browser, middle_of(pixels_of(browser, (25, 45, 115))[:200])).perform()
    shown = facts(browser["tip"])
    Index(pages / "planted.seeddb").view("ref", output=pages / "distances.tsv", format="distances")
    matrix = pl.read_csv(pages / "distances.tsv", separator="\t")
    farthest = matrix.drop("genome").to_numpy().max()
    genome, other = shown[""].split(" and ")
    assert int(shown["Substitutions"]) == matrix.filter(genome=genome)[other].item() == farthest


@pytest.mark.slow
@pytest.mark.parametrize("page", ["pair.html", "ref.html"])
def test_a_narrow_window_and_a_broken_address_still_give_the_whole(browser, pages, page):
    browser.open(pages / page, "target=no:1-2&query=%&row=99&length=x&genome=no&first=no", size=(360, 700))
    assert browser.address == {} and pixels_of(browser, BLUE)
    assert all(f"“{part}”" in browser["message"].text for part in ("target=no:1-2", "row=99", "genome=no"))
    assert browser.driver.execute_script("return document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_files_and_crowded_pages_say_what_they_lack(browser, pages, tmp_path, monkeypatch):
    for name, text, status in (
        ("empty.paf", "", "0 rows in view."),
        (
            "one.chain",
            "chain 9 t 1000 + 100 750 q 1000 - 100 1000 1\n100 0 400\n200 300 150\n50\n",
            "1 row in view.",
        ),
    ):
        (tmp_path / name).write_text(text)
        plot(tmp_path / name, tmp_path / "file.html")
        browser.open(tmp_path / "file.html")
        browser.press("+", "+", "n")
        assert browser["status"].text.startswith(status) and not browser["identity"].is_enabled()
    assert "Only the page of a saved run has bases" in browser["status"].text

    monkeypatch.setattr(pair, "ROOM", 5000)
    plot(pages / "planted.seeddb", tmp_path / "small.html", "pair")
    browser.open(tmp_path / "small.html", "target=one:5501-5600")
    assert "Plot again with --region one:5501-5600" in browser["bases"].text
    assert "The bases of" in browser["notes"].text


def test_the_ends_of_a_translocation_show_the_confident_rows_that_meet(blank, pages):
    blank.open(pages / "strain.html")
    listed = Select(blank["rearrangements"]).options
    assert listed[0].text == "13.6 kb translocation, chrI at 16.4 kb, joined to chrII"
    listed[0].click()
    blank["start"].click()
    shown = facts(blank["details"])
    assert numbers(shown["A, left end"]) == pytest.approx([16_401, 20_101], abs=8)
    for side, target, query, expected in (
        ("B, next in target", "chrI", "chrI", [16_000, 13_000, 400]),
        ("C, next in query", "chrII", "chrII", [20_000, 20_000, 100]),
    ):
        assert re.match(rf"{target}:[\d,]+, at query {query}:[\d,]+; \d+ bp unaligned", shown[side])
        assert numbers(shown[side])[:3] == pytest.approx(expected, abs=8)
    assert blank.address == {"rearrangement": ["0"], "end": ["left"]}
    drawn = texts(blank)
    assert {"A", "B", "C", "chrI", "chrII"} <= drawn.keys() and "chrIII" not in drawn
    lines = re.findall(r"^([ABC]) query +(\w+) +([\d,]+) (\w+) ([\d,]+)$", blank["bases"].text, re.M)
    assert [line[0] for line in lines] == ["A", "B", "C"]
    for _, name, first, letters, last in lines:
        assert rearranged_genomes()["strain"][name][numbers(first)[0] - 1 : numbers(last)[0]] == letters
    blank.press("]")
    assert facts(blank["details"])["C, next in query"].startswith("nothing is joined here")


def test_a_gene_shows_its_mismatches_and_one_that_is_lost_shows_no_partner(blank, pages):
    blank.open(pages / "strain.html", "gene=yar027w")
    shown = facts(blank["details"])
    assert (shown["Aligned"], shown["Mismatches"]) == ("702 of 702 bases", "139 (19.8%)")
    assert shown["State"] == table(pages, "SELECT state FROM gene_states WHERE genome = 'strain'").item()
    assert blank.driver.title == "strain against yeast" and blank.address["gene"] == ["YAR027W"]
    bars = [at for at in pixels_of(blank, DENSITY) if at[1] > 150 and abs(at[0]) < 100]
    assert len(bars) > 2000 and tip_at(blank, bars[5])["Mismatches"] == "1 (20%)"
    blank.search("YAL067C")
    assert facts(blank["details"])["Aligned"] == "0 of 900 bases"
    assert {"nothing in the query aligns here", "strain, 3 sequences (68.3\xa0kb)"} <= texts(blank).keys()


@pytest.mark.slow
def test_a_long_indel_counts_once_and_can_be_pointed_at(blank, pages):
    assert table(pages, "SELECT min(identity) FROM alignments WHERE run = 'yeast/strain'").item() < 0.9
    blank.open(pages / "strain.html", "target=chrI:4001-9000&identity=90")
    assert blank["status"].text.startswith("1 row in view. Zoom")
    line = pixels_of(blank, BLUE)
    assert tip_at(blank, line[len(line) // 4])["Identity"] == "98.92%"
    shown = tip_at(blank, np.mean([line[0], line[-1]], axis=0).astype(int).tolist())
    assert shown[""] == "Deletion from the query" and near(shown["Target"], 5001, 8000)


@pytest.mark.slow
def test_a_search_in_the_query_shows_all_its_partners(blank, pages):
    blank.open(pages / "strain.html")
    Select(blank["role"]).select_by_value("query")
    blank.search("CHRII")
    assert blank.address == {"query": ["chrII:1-33700"]} and blank["status"].text.startswith(
        "2 rows in view. Zoom"
    )
    line, drawn = pixels_of(blank, BLUE), texts(blank)
    assert {tip_at(blank, line[at])["Target"].split(":")[0] for at in (50, -50)} == {"chrI", "chrII"}
    assert tip_at(blank, drawn["chrI"])["Length"] == "30,000 bp"


def test_the_box_suggests_and_finds_parts_of_names(blank, pages):
    blank.open(pages / "yeast.html")
    assert blank.driver.title == "4 genomes against yeast"
    assert blank["place"].get_attribute("placeholder") == "chrI:1-5,000 or YAR027W"
    blank.press("/", "srr100010")
    assert blank["suggestions"].text.split("\n") == [f"{name} genome" for name in ISOLATES[:2]]
    blank.press(Keys.DOWN + Keys.DOWN + Keys.ENTER)
    assert blank.address == {"isolate": [ISOLATES[1]]} and not blank["suggestions"].is_displayed()
    for text in ("ybr299w", "YGR292W"):
        blank.search(text)
        assert blank.address["gene"] == ["YBR299W/YGR292W"] and not blank["message"].text
    blank.search("spades")
    assert "fits 3 names" in blank["message"].text


def test_each_stretch_without_a_base_is_drawn_apart_and_says_why(blank, pages):
    blank.open(pages / "yeast.html", "target=chrI:9001-20000")
    assert {"deleted", "unaligned", "unknown", "filtered"} <= texts(blank).keys()
    for name, colour, reason in zip(
        ISOLATES, (DELETED, UNKNOWN, FILTERED), ("deleted", "unknown", "diverged")
    ):
        start, stop = table(pages, f"SELECT start, stop FROM uncalled WHERE genome = '{name}'").row(0)
        shown = tip_at(blank, middle_of(pixels_of(blank, colour)))
        if reason == "diverged":
            assert shown["Here"].startswith("0 variants and 20 filtered in chrI:17,")
            assert shown["Also here"].startswith(f"diverged chrI:{start + 1:,}-{stop:,}")
        else:
            assert (shown[""], shown["Size"]) == (f"{name}: no base", f"{stop - start:,} bp")
            assert shown["Stretch"].startswith(f"chrI:{start + 1:,}-{stop:,}") and shown["Reason"].startswith(
                reason
            )
    blank.search(ISOLATES[0])
    blank["details"].find_element(By.PARTIAL_LINK_TEXT, "3 kb deleted at chrI:").send_keys(Keys.ENTER)
    assert facts(blank["details"])["Size"] == "3,000 bp" and region(blank)[2] < 14_000


@pytest.mark.slow
def test_variants_are_those_of_the_vcf(blank, pages):
    Index(pages / "rearranged.seeddb").view("yeast", output=pages / "all.vcf")
    header, *records = (
        line.split("\t") for line in (pages / "all.vcf").read_text().splitlines() if line[:2] != "##"
    )
    column = header.index(ISOLATES[0])
    blank.open(pages / "yeast.html", f"isolate={ISOLATES[0]}")
    for record in [record for record in records if record[column] == "1"][:3]:
        blank.press("]")
        shown, carriers = (
            facts(blank["details"]),
            [name for name, call in zip(header[9:], record[9:]) if call == "1"],
        )
        ref = record[3] if len(record[3]) < 24 else f"{record[3][:24]}… ({len(record[3]):,} bp)"
        assert (shown["VCF position"], shown["Alleles"]) == (
            f"chrI:{int(record[1]):,}",
            f"{ref} → {record[4]}",
        )
        assert shown[f"{len(carriers)} carrier{'s' * (len(carriers) > 1)}"].split("; ") == carriers
        effects = [entry.split("|") for entry in re.findall(r"EFFECT=([^;]+)", record[7])]
        assert [shown["Effect"]] == (
            [f"{e[1]} in {e[2]} {e[4]}" for e in effects] or ["outside coding sequences"]
        )
        assert bool(effects) == (record[1] == "2101")
    blank.open(pages / "yeast.html", urlencode(blank.address, doseq=True))
    assert facts(blank["details"]) == shown
    blank.search("YAR027W")
    states = table(pages, "SELECT state || ' in ' || count(*) AS text FROM gene_states GROUP BY state")[
        "text"
    ]
    assert sorted(facts(blank["details"])["State"].split("; ")) == sorted(states) and len(states) == 3


@pytest.mark.slow
@pytest.mark.parametrize("matrix", [5000, 0])
def test_neighbours_pairs_and_clusters_are_those_of_view(blank, pages, tmp_path, monkeypatch, matrix):
    monkeypatch.setattr(distances, "_LARGEST_MATRIX", matrix)
    index = Index(pages / "rearranged.seeddb")
    plot(index.path, tmp_path / "page.html", "yeast")
    for format, most in (("pairs", None), ("clusters", 10)):
        index.view("yeast", output=tmp_path / format, format=format, max_distance=most)
    pairs, clusters = (pl.read_csv(tmp_path / name, separator="\t") for name in ("pairs", "clusters"))
    blank.open(tmp_path / "page.html")
    listed = [option.text for option in Select(blank["closest"]).options]
    assert sorted(listed) == sorted(f"{count}: {one} and {other}" for one, other, count, _ in pairs.rows())
    assert listed[0] == f"1: {ISOLATES[0]} and {ISOLATES[1]}"
    blank["closest"].send_keys(Keys.DOWN)
    assert blank.address == {"pair": ISOLATES[:2]}
    blank.driver.refresh()
    assert facts(blank["details"])["Substitutions"] == "1"
    blank["threshold"].send_keys("10")
    assert sorted(option.text for option in Select(blank["genomes"]).options) == sorted(
        f"{name}, {'~' * (name == ISOLATES[1])}ST42" + f", cluster {cluster}" * (size > 1)
        for name, cluster, size in clusters.rows()
    )
    assert blank["clusters"].text == "1 cluster, 3 alone" and "1" in texts(blank)
    blank.search(ISOLATES[0])
    assert facts(blank["details"])["Nearest"].startswith(f"{ISOLATES[1]} (1); yeast (11)")
    assert facts(blank["details"])["Type"] == "ST42 (scheme)" and {"ST42", "~ST42"} <= texts(blank).keys()


def test_the_list_of_genomes_lets_keys_through_and_a_double_click_zooms(blank, pages):
    blank.open(pages / "yeast.html")
    order = [option.text.split(",")[0] for option in Select(blank["genomes"]).options]
    blank["genomes"].send_keys(Keys.DOWN + Keys.DOWN)
    assert blank.address == {"isolate": [order[1]]}
    blank.press(Keys.TAB)
    assert blank.driver.switch_to.active_element == blank["closest"]
    point_at(blank, middle_of(pixels_of(blank, UNKNOWN))).double_click().perform()
    name, start, end = region(blank)
    assert "genome" not in blank.address and (name, end - start + 1) == ("chrI", 71_000 // 4)


@pytest.mark.slow
def test_a_phone_keeps_names_and_has_the_answer_on_its_screen(blank, pages):
    for size in ((1280, 800), (390, 700)):
        blank.open(pages / "yeast.html", size=size)
        drawn = texts(blank)
        labels = [[text for text in drawn if name[6:10] in text and "…" in text] for name in ISOLATES]
        assert [len(found) for found in labels] == [1, 1, 1]
    point_at(blank, np.add(drawn[labels[2][0]], [10, 0]).tolist()).click().perform()
    assert facts(blank["details"])[""] == ISOLATES[2] and on_screen(blank, "selection")

    blank.open(pages / "strain.html", size=(390, 700))
    Select(blank["rearrangements"]).options[0].click()
    assert on_screen(blank, "selection") and on_screen(blank, "plot")
    blank.press("[")
    assert "C target chrII, query chrII" in blank["bases"].text
    assert blank.driver.execute_script("return document.documentElement.scrollWidth") <= 390
