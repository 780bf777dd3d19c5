"""The report, in a browser with no network."""

import dataclasses

import pytest
from playwright.sync_api import expect

import cases
import probmatch

HOSTILE = "</script><img src=x onerror=alert(1)>${data}$script<!--"


@pytest.fixture
def opened(page):
    """Opens a report. Afterwards, it must have asked for nothing else and raised no error."""
    events = []
    page.context.set_offline(True)
    for event in ("request", "pageerror", "console", "dialog"):
        page.on(event, lambda own: events.append(own))
    yield lambda path: page.goto(path.as_uri())
    assert [getattr(own, "url", str(own))[:5] for own in events] == ["file:"]


def test_the_complexes_of_e_coli(shared, command, tmp_path, page, opened):
    organisms = shared / "data/string-cog"
    asked = ["--like-file", shared / "data/complexes/ecoli.tsv", "--in", "511145.links", "--delta", "20%", "--all"]
    done = command(
        "search", "--files", organisms, "--labels", organisms, *asked, "--report", tmp_path / "complexes.html"
    )
    assert [len(line.split()) >= 14 for line in done.stdout.splitlines()[:115]] == [True] * 114 + [False]
    opened(tmp_path / "complexes.html")
    expect(page.locator("#question")).to_contain_text("113 patterns")
    expect(page.locator("#map button")).to_have_count(113 * 13)
    expect(page.locator("#map .undecided")).to_have_count(0)
    page.click("button[title^='ATPSYN-CPLX in 85962.links']")
    expect(page.locator("#detail svg circle")).to_have_count(8)
    expect(page.locator("#detail")).to_contain_text("It has the pattern's 28 edges")
    page.click("#rows th:text('lacks')")
    page.click("#rows th:text('lacks')")
    page.click("#rows tbody tr")
    most = max(int(own or 0) for own in page.locator("#rows td:nth-child(6)").all_inner_texts())
    expect(page.locator("#detail li.absent")).to_have_count(most)


def test_text_stays_text_and_doubt_does_not_look_like_a_no(tmp_path, page, opened):
    graphs = [
        cases.simple_graph("AB", [(0, 1, p)], name)
        for name, p in ((HOSTILE, 0.9), ("rough", 0.8), ("open", 0.7), ("no", 0.1))
    ]
    graphs[0]["vertices"][0]["properties"] = {"name": "<b>x</b>"}
    result = probmatch.search(graphs, f"(`{HOSTILE}`:A)--(b)", all=True, witness=True)
    result.matches[1].rough = True
    result.undecided.append(dataclasses.replace(result.matches.pop(), witness=None))
    probmatch.report({HOSTILE: result}, tmp_path / "report.html", HOSTILE)
    opened(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#detail svg")).to_contain_text("<b>x</b>")
    expect(page.locator("img, b")).to_have_count(0)
    looks = page.locator("#map button").evaluate_all("all => all.map(own => getComputedStyle(own).background)")
    assert len(set(looks)) == 4 and sum("gradient" in own for own in looks) == 1
    page.fill("#filter", "undecided")
    expect(page.locator("#rows tbody tr")).to_have_count(1)
