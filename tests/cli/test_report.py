"""The report, in a browser with no network."""

import csv
import dataclasses
import re
import zlib
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import cases
import probmatch

HOSTILE = "</script><img src=x onerror=alert(1)>${data}$script<!--"
TRIANGLE = "(a:A)--(b:B)--(c:C)--(a)"


@pytest.fixture
def opened(page):
    """A function that opens a report. Afterwards, no report may have asked for anything else, or raised an error."""
    addresses = set()
    requested = set()
    complaints = []
    page.context.set_offline(True)
    page.on("request", lambda request: requested.add(request.url))
    for kind in ("pageerror", "console", "dialog"):
        page.on(kind, lambda event: complaints.append(event))

    def open_report(path):
        addresses.add(path.as_uri())
        page.goto(path.as_uri())

    yield open_report
    assert complaints == []
    assert requested == addresses


@pytest.fixture(scope="module")
def organisms():
    """One has the triangle A-B-C, and each of the others fails to in its own way."""
    graphs = [
        cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9), (0, 2, 0.9)], "511145"),
        cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9), (0, 2, 0.2)], "83332"),
        cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], "99287"),
        cases.simple_graph("AB", [(0, 1, 0.9)], "=4932"),
    ]
    graphs[1]["properties"] = {"name": "M. tuberculosis"}
    return graphs


@pytest.fixture(scope="module")
def wide_report(organisms, tmp_path_factory):
    """A map of 70 patterns by 4 graphs, which is wider than paper. Only in the pattern "pair" do all graphs match."""
    triangle = probmatch.search(organisms, TRIANGLE, why=True, witness=True)
    results = {"pair": probmatch.search(organisms, "(a:A)--(b:B)", why=True, witness=True)}
    results |= {f"triangle {number}": triangle for number in range(1, 70)}
    path = tmp_path_factory.mktemp("report") / "wide.html"
    probmatch.report(results, path)
    return path


def saved_by(page, button):
    with page.expect_download() as download:
        page.press(button, "Enter")
    return download.value.path()


def texts_in_svg(path):
    return [element.text for element in ElementTree.parse(path).findall(".//{*}text")]


def test_the_complexes_of_e_coli(shared, command, tmp_path, page, opened):
    organisms = shared / "data/string-cog"
    question = ["--like-file", shared / "data/complexes/ecoli.tsv", "--in", "511145.links", "--delta", "20%", "--all"]
    report = tmp_path / "complexes.html"
    done = command("search", "--files", organisms, "--labels", organisms, *question, "--report", report)
    # The table has a heading and a line for each of 113 complexes, with a name and a column for each of 13 organisms.
    *table, line_after = done.stdout.splitlines()[:115]
    assert len(table) == 114
    assert all(len(line.split()) >= 14 for line in table)
    assert len(line_after.split()) < 14

    opened(report)
    expect(page.locator("h1")).to_contain_text("113 patterns from 511145.links, if a match may lack 20% of the edges")
    expect(page.locator("#map .cell")).to_have_count(113 * 13)
    expect(page.locator("#key")).not_to_contain_text("undecided")
    page.locator("#map .cell", has_text="ATPSYN-CPLX in 85962.links").click()
    expect(page.locator("#detail svg circle")).to_have_count(8)
    expect(page.locator("#detail")).to_contain_text("It has the pattern's 28 edges")

    page.click("#rows th button:text('lacks')")
    page.click("#rows th button:text('lacks')")  # a second click puts the row that lacks most on top
    page.click("#rows tbody tr")
    most_lacking = max(int(cell or 0) for cell in page.locator("#rows td.lacks").all_text_contents())
    expect(page.locator("#detail li.absent")).to_have_count(most_lacking)


def test_text_stays_text_and_doubt_does_not_look_like_a_no(tmp_path, page, opened):
    probabilities = {HOSTILE: 0.9, "rough": 0.8, "open": 0.7, "no": 0.1}
    graphs = [cases.simple_graph("AB", [(0, 1, probability)], name) for name, probability in probabilities.items()]
    graphs[0]["vertices"][0]["properties"] = {"name": "<b>x</b>"}
    result = probmatch.search(graphs, f"(`{HOSTILE}`:A)--(b)", all=True, witness=True)
    result.matches[1].rough = True
    result.undecided.append(dataclasses.replace(result.matches.pop(), witness=None))
    result.warnings.append(HOSTILE)
    probmatch.report({HOSTILE: result}, tmp_path / "report.html", HOSTILE)
    opened(tmp_path / "report.html")
    expect(page.locator("#title")).to_have_text(HOSTILE)
    expect(page.locator("#warnings li").last).to_have_text(HOSTILE)
    expect(page.locator("#detail svg")).to_contain_text("<b>x</b>")
    expect(page.locator("img, b")).to_have_count(0)
    fills = page.locator("#map .cell rect").evaluate_all("all => all.map(cell => cell.getAttribute('fill'))")
    assert len(set(fills)) == 4
    expect(page.locator("#map .hatching")).to_have_count(1)
    expect(page.locator("#map .question")).to_have_count(1)
    page.fill("#filter", "undecided")
    expect(page.locator("#rows tbody tr")).to_have_count(1)


def test_a_wide_report_by_keyboard_in_a_narrow_window_and_on_paper(wide_report, page, opened):
    """The checks share one browser, which is slow to start."""
    opened(wide_report)
    check_the_stops_of_the_tab_key(page)
    check_the_arrow_keys_in_the_map(page)
    check_sorting_keeps_the_chosen_row(page)
    check_the_filter(page)
    check_saving(page)
    check_going_back(page)
    check_a_narrow_window(page)
    check_printing(page)


def check_the_stops_of_the_tab_key(page):
    stops = []
    while "TR" not in stops and len(stops) < 20:
        page.keyboard.press("Tab")
        stops.append(page.evaluate("document.activeElement.tagName"))
    assert stops[-1] == "TR"
    assert stops.count("g") == 1
    page.keyboard.press("ArrowDown")
    expect(page.locator("#rows tbody tr").nth(1)).to_be_focused()
    expect(page.locator("#rows tbody tr").nth(1)).to_have_class("chosen")
    expect(page.locator("#rows [tabindex]")).to_have_count(1)


def check_the_arrow_keys_in_the_map(page):
    page.focus("#map [tabindex]")
    for key in ("PageUp", "End", "ArrowRight", "ArrowLeft", "ArrowDown"):
        page.keyboard.press(key)
    expect(page.locator("#detail h2")).to_contain_text("triangle 68 in ")
    expect(page.locator("#map [tabindex]")).to_be_focused()
    expect(page.locator("#map [tabindex]")).to_contain_text(page.inner_text("#detail h2"))
    expect(page.locator("#map .frame.chosen")).to_be_in_viewport()


def check_sorting_keeps_the_chosen_row(page):
    chosen = page.text_content("#rows tr.chosen")
    assert "triangle 68" in chosen
    page.press("#rows th button:text('probability')", "Enter")
    expect(page.locator("#rows td.probability").first).to_contain_text("0.9000")
    page.keyboard.press("Space")
    expect(page.locator("#rows td.probability").first).to_contain_text("0.0000")
    expect(page.locator("#rows th[aria-sort=ascending]")).to_have_text("probability")
    assert page.text_content("#rows tr.chosen") == chosen


def check_the_filter(page):
    row_counts = {"83332 match": 1, " no  match TUBERCULOSIS ": 69, "83332 ": 70, "lacks edges": 69, "83332 yeast": 0}
    for words, row_count in row_counts.items():
        page.fill("#filter", words)
        expect(page.locator("#rows tbody tr")).to_have_count(row_count)
    expect(page.locator("#row-count")).to_have_text("No row has “83332” and “yeast”.")


def check_saving(page):
    page.fill("#filter", "4932")
    with saved_by(page, "#save-table").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 70
    assert {row["graph"] for row in rows} == {"'=4932"}  # which no spreadsheet takes for a formula
    assert (rows[0]["reason"], rows[-1]["pattern"], float(rows[-1]["lower"])) == (
        "no vertex",
        "pair",
        pytest.approx(0.9),
    )

    assert {"triangle 69", "M. tuberculosis", "0.5", "1"} <= set(texts_in_svg(saved_by(page, "#save-map")))
    page.locator("#rows tbody tr").last.click()
    assert {"pair in =4932", "0.9"} <= set(texts_in_svg(saved_by(page, "#save-picture")))


def check_going_back(page):
    page.goto("about:blank")
    page.go_back()
    is_filtered = page.input_value("#filter") != ""
    expect(page.locator("#rows tbody tr")).to_have_count(70 if is_filtered else 280)


def check_a_narrow_window(page):
    page.set_viewport_size({"width": 400, "height": 700})
    page.reload()
    check_every_tile_fits(page, width=400)
    expect(page.locator("#detail")).to_be_hidden()
    for chosen in (page.locator("#map .cell").first, page.locator("#rows tbody tr").nth(50)):
        chosen.click()
        expect(page.locator("#detail svg")).to_be_in_viewport(ratio=1)
        chosen_box = chosen.bounding_box()
        assert 0 <= chosen_box["y"] <= page.locator("#detail").bounding_box()["y"] - chosen_box["height"]
        page.keyboard.press("Escape")
        expect(page.locator("#detail")).to_be_hidden()


def check_printing(page):
    page.set_viewport_size({"width": 2000, "height": 700})
    expect(page.locator("#map svg")).to_have_count(1)
    page.fill("#filter", "pair")
    # As a browser prints by default: without backgrounds. The first page has the map.
    printed = page.pdf(format="A4", print_background=False, page_ranges="1")
    assert filled_rectangles_in(printed) >= 280

    page.set_viewport_size({"width": 700, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    check_every_tile_fits(page, width=700)
    expect(page.locator("#detail svg")).to_be_visible()
    expect(page.locator("#save-map")).to_be_hidden()


def check_every_tile_fits(page, width):
    """And each has the names of its rows."""
    tiles = page.locator("#map svg")
    assert tiles.count() > 1
    expect(tiles.filter(has=page.locator("text:text-is('M. tuberculosis')"))).to_have_count(tiles.count())
    rights = page.locator("#map .cell, #rows td").evaluate_all("all => all.map(e => e.getBoundingClientRect().right)")
    assert len(rights) > 280  # the map's cells, and some of the table's
    assert max(rights) <= width
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def filled_rectangles_in(pdf):
    streams = re.findall(rb"/FlateDecode[^>]*>> stream\n(.*?)\nendstream", pdf, re.DOTALL)
    return sum(zlib.decompress(stream).count(b" re\nf\n") for stream in streams)


def test_the_page_says_what_was_asked_and_what_each_answer_means(organisms, tmp_path, page, opened):
    def show(results, name):
        probmatch.report(results, tmp_path / f"{name}.html")
        opened(tmp_path / f"{name}.html")

    show(probmatch.search(organisms, TRIANGLE, why=True, witness=True), "reasons")
    check_the_reasons(page)

    lenient = {"missing_vertices": 1, "delta": "20%", "given": {("v0", "v1"): True}, "witness": True}
    show(probmatch.search(organisms, {"one": TRIANGLE, "two": "(a:A)--(b:B)--(c:C)"}, **lenient), "lenient")
    check_the_allowances(page)

    show(probmatch.search(organisms, "(a:A)--(b:B)", top=2, why=True), "top")
    statuses = page.locator("#rows td.status").all_inner_texts()
    assert statuses == ["match", "match", "not among the 2 most probable", "not among the 2 most probable"]
    expect(page.locator("#map .down")).to_have_count(2)

    long_ids = [(f"511145.protein_number_{end}", f"511145.protein_number_{end + 1}", 0.9) for end in range(53)]
    show(probmatch.locate(long_ids, "(a)--(b)--(c)--(d) WHERE NOT (a)--(c)", top=50, witness=True), "rows")
    cells = page.locator("#rows td.vertices")
    assert len(set(cells.all_inner_texts())) == 50
    assert cells.evaluate_all("all => all.every(cell => cell.scrollWidth <= cell.clientWidth)")

    show(probmatch.locate(organisms[1:2], "(a:A)--(b)--(c:C) WHERE NOT (a)--(c)", witness=True), "forbidden")
    expect(page.locator("#detail svg")).to_contain_text("forbidden: 0.2")
    expect(page.locator("#detail li.forbidden")).to_have_text("(a)--(c) forbidden: 0.2")

    show(probmatch.influence(organisms, TRIANGLE), "influence")
    check_the_edges_worth_testing(page)


def check_the_reasons(page):
    for sign, kind in (("ring", "improbable"), ("slash", "lacks edges"), ("cross", "no vertex")):
        expect(page.locator(f"#key .{sign}")).to_have_count(1)
        page.locator("#map .cell", has=page.locator(f".{sign}")).click()
        expect(page.locator("#detail")).to_contain_text(f"No match ({kind})")
        expect(page.locator("#glossary dt", has_text=kind)).to_be_visible()
    page.click("#rows td:text('99287')")
    expect(page.locator("#detail li.absent")).to_have_text("(c)--(a) absent")
    expect(page.locator("#detail .remark")).to_have_text(page.inner_text("#rows .chosen .vertices"))


def check_the_allowances(page):
    expect(page.locator("h1")).to_contain_text("if a match may lack 20% of the edges and 1 vertex?")
    expect(page.locator("#terms")).to_contain_text("assumes that v0--v1 is present")
    cell = page.locator("#map .cell", has_text="one in =4932")
    expect(cell.locator(".notch, .equals")).to_have_count(2)
    cell.click()
    expect(page.locator("#detail .remark")).to_have_text(
        "It leaves c unplaced. It has the same vertices as the match of two."
    )
    expect(page.locator("#detail svg")).to_contain_text("unplaced")


def check_the_edges_worth_testing(page):
    expect(page.locator("#detail h2")).to_have_text("M. tuberculosis (83332)")
    expect(page.locator("#detail")).to_contain_text("0.0000 if a test finds v0--v2 absent, and 0.8100 if it finds it")
    widths = page.locator("#detail polyline:has(title)").evaluate_all(
        "all => all.map(line => line.getAttribute('stroke-width'))"
    )
    assert float(widths[0]) > float(widths[1]) == float(widths[2])
    expect(page.locator("#rows tbody tr", has_text="99287")).to_contain_text("No test of one edge would move")
    page.dblclick("#rows th button:text('gain')")
    expect(page.locator("#rows td.gain").first).to_contain_text("0.0324")
