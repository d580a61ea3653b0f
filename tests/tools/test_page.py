"""The HTML page in headless Chromium. Every test fails on an error in the console or a network request."""

import base64
import io
import re
from urllib.parse import urlencode

import numpy as np
import polars as pl
import pytest
from indexes import reverse_complement
from matplotlib.image import imread
from pages import AWKWARD, planted_genomes, planted_index
from selenium.webdriver import Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from benchmarks.common.browser import CHROMIUM, DRIVER, browsing
from seeddb import Index, plot
from seeddb.tools.page import pair

pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver")
BLUE, ORANGE = (0, 114, 178), (213, 94, 0)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    index = planted_index(folder)
    for run in ("pair", "ref"):
        plot(index, folder / f"{run}.html", run)
    return folder


@pytest.fixture(scope="module")
def chromium():
    with browsing() as browser:
        yield browser


@pytest.fixture
def browser(chromium, pages):
    chromium.open(pages / "pair.html")
    yield chromium
    assert chromium.faults() == []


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
    assert region(browser, "query") == ("first", 25_001, 26_000) and region(browser) == (
        "one",
        27_939,
        28_938,
    )
    for text in ("nowhere", "one:40000-41000", "one:9-3"):
        browser.search(text)
        assert f"“{text}”" in browser["message"].text and region(browser)[1] == 27_939


def test_the_sliders_hide_short_and_distant_rows(browser, pages):
    identities = Index(pages / "planted.seeddb").sql("SELECT identity FROM alignments WHERE run = 'pair'")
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
    assert browser["status"].text == "2 rows in view." and "query  first" in browser["bases"].text
    assert f"query  …{AWKWARD[-13:]}" in browser["bases"].text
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
def test_the_view_is_saved_as_png(browser, tmp_path):
    browser.driver.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    browser["save"].click()
    [saved] = WebDriverWait(browser.driver, 60, 0.05).until(lambda _: list(tmp_path.glob("*.png")))
    assert np.array_equal(imread(saved)[..., :3] * 255, picture(browser))


def test_a_collection_is_ordered_by_its_tree_and_a_click_opens_a_genome(browser, pages):
    browser.open(pages / "ref.html", "target=one:24001-28000")
    order = [own.text for own in Select(browser["genomes"]).options]
    assert abs(order.index("a") - order.index("z")) == abs(order.index("ref") - order.index("near")) == 1
    bars = [own for own in pixels_of(browser, BLUE) if own[0] < 200]
    point_at(browser, [bars[0][0] + 1, bars[0][1] + 3]).perform()
    shown = facts(browser["tip"])
    assert shown[""] == "mixed" and shown["Here"].startswith("1 variant in one:24,")
    browser.actions().click().perform()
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


@pytest.mark.slow
def test_the_matrix_gives_the_distance_of_each_pair(browser, pages):
    browser.open(pages / "ref.html")
    point_at(browser, middle_of(pixels_of(browser, (25, 45, 115))[:200])).perform()
    shown = facts(browser["tip"])
    Index(pages / "planted.seeddb").view("ref", output=pages / "distances.tsv", format="distances")
    matrix = pl.read_csv(pages / "distances.tsv", separator="\t")
    farthest = matrix.drop("genome").to_numpy().max()
    assert int(shown["Substitutions"]) == matrix.filter(genome=shown[""])[shown["Against"]].item() == farthest


@pytest.mark.slow
@pytest.mark.parametrize("page", ["pair.html", "ref.html"])
def test_a_narrow_window_and_a_broken_address_still_give_the_whole(browser, pages, page):
    browser.open(pages / page, "target=no:1-2&query=%&row=99&length=x&genome=no&first=no", size=(360, 700))
    assert browser.address == {} and pixels_of(browser, BLUE)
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
        assert browser["status"].text == status and not browser["identity"].is_enabled()
    assert "Only the page of a saved run has bases" in browser["bases"].text

    monkeypatch.setattr(pair, "ROOM", 5000)
    plot(pages / "planted.seeddb", tmp_path / "small.html", "pair")
    browser.open(tmp_path / "small.html", "target=one:5501-5600")
    assert "Plot again with --region one:5501-5600" in browser["bases"].text
    assert "The bases of" in browser["notes"].text
