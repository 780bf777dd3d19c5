"""Links to Neo4j Browser, and the style that it is given."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import cases
from probmatch.output.browser import cypher_text

HOSTILE = "it's \\u0027 & #1 \"`{$x}\n+%20 🧬\\"


@pytest.mark.parametrize("text", [HOSTILE, "", "plain", "\\", "\\'", "' RETURN 1 //"])
def test_text_in_a_link_stays_text(cypher, text):
    assert cypher(f"RETURN {cypher_text(text)}")[0][0] == text
    assert not set("&#\n") & set(cypher_text(text))


def test_browser_draws_a_saved_match_in_our_style(stored, served, online, page, log_in_to_browser, run_in_browser):
    graph = cases.simple_graph("ABCD", [(0, 1, 0.9), (1, 2, 0.8), (2, 3, 0.5)], HOSTILE)
    graph["vertices"][0]["properties"] = {"name": "uvrA"}
    stored.load([graph])
    stored.search("(a:A)--(b:B)--(c:C)", save=HOSTILE)

    link = online("browser", HOSTILE, "-c", stored.name, "--answer", HOSTILE, "--url", served.browser).stdout.strip()
    _, password = served.auth
    assert password not in link
    assert parse_qs(urlsplit(link).query)["cmd"] == ["edit"]

    log_in_to_browser(link)
    page.click("[data-testid=editor-Run]")
    expect(page.locator("svg g.node")).to_have_count(4, timeout=60_000)  # the match and its three vertices
    expect(page.locator("svg g.relationship")).to_have_count(5)

    run_in_browser(":style " + online("browser", "--style").stdout)
    expect(page.locator("svg g.node circle[fill='#FDE68A']")).to_have_count(3, timeout=60_000)
    expect(page.locator("svg g.node", has_text="uvrA")).to_have_count(1)
