"""The report, in a browser with no network."""

import dataclasses

import pytest
from playwright.sync_api import expect

import cases
import probmatch

HOSTILE = "</script><img src=x onerror=alert(1)>${data}$script<!--"


@pytest.fixture
def opened(page):
    """A function that opens a report. Afterwards, the report must have asked for nothing else and raised no error."""
    events = []
    page.context.set_offline(True)
    for kind in ("request", "pageerror", "console", "dialog"):
        page.on(kind, lambda event: events.append(event))
    yield lambda path: page.goto(path.as_uri())
    assert len(events) == 1, events
    assert events[0].url.startswith("file:")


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
    expect(page.locator("#question")).to_contain_text("113 patterns")
    expect(page.locator("#map button")).to_have_count(113 * 13)
    expect(page.locator("#map .undecided")).to_have_count(0)
    page.click("button[title^='ATPSYN-CPLX in 85962.links']")
    expect(page.locator("#detail svg circle")).to_have_count(8)
    expect(page.locator("#detail")).to_contain_text("It has the pattern's 28 edges")

    page.click("#rows th:text('lacks')")
    page.click("#rows th:text('lacks')")  # a second click puts the row that lacks most on top
    page.click("#rows tbody tr")
    most_lacking = max(int(cell or 0) for cell in page.locator("#rows td:nth-child(6)").all_inner_texts())
    expect(page.locator("#detail li.absent")).to_have_count(most_lacking)


def test_text_stays_text_and_doubt_does_not_look_like_a_no(tmp_path, page, opened):
    probabilities = {HOSTILE: 0.9, "rough": 0.8, "open": 0.7, "no": 0.1}
    graphs = [cases.simple_graph("AB", [(0, 1, probability)], name) for name, probability in probabilities.items()]
    graphs[0]["vertices"][0]["properties"] = {"name": "<b>x</b>"}
    result = probmatch.search(graphs, f"(`{HOSTILE}`:A)--(b)", all=True, witness=True)
    result.matches[1].rough = True
    result.undecided.append(dataclasses.replace(result.matches.pop(), witness=None))
    probmatch.report({HOSTILE: result}, tmp_path / "report.html", HOSTILE)
    opened(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#detail svg")).to_contain_text("<b>x</b>")
    expect(page.locator("img, b")).to_have_count(0)
    backgrounds = page.locator("#map button").evaluate_all("all => all.map(cell => getComputedStyle(cell).background)")
    assert len(set(backgrounds)) == 4
    assert sum("gradient" in background for background in backgrounds) == 1
    page.fill("#filter", "undecided")
    expect(page.locator("#rows tbody tr")).to_have_count(1)
