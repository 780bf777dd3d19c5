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


def test_browser_draws_a_saved_match_in_our_style(stored, served, online, page):
    graph = cases.simple_graph("ABCD", [(0, 1, 0.9), (1, 2, 0.8), (2, 3, 0.5)], HOSTILE)
    graph["vertices"][0]["properties"] = {"name": "uvrA"}
    stored.load([graph])
    stored.search("(a:A)--(b:B)--(c:C)", save=HOSTILE)
    link = online("browser", HOSTILE, "-c", stored.name, "--answer", HOSTILE, "--url", served.browser).stdout.strip()
    assert served.auth[1] not in link and parse_qs(urlsplit(link).query)["cmd"] == ["edit"]
    style = online("browser", "--style").stdout
    page.set_default_timeout(60_000)
    page.goto(link)
    page.fill("[data-testid=password]", served.auth[1])
    page.click("[data-testid=connect]")
    page.get_by_text("You are connected as user").first.wait_for()
    page.click("[data-testid=editor-Run]")
    expect(page.locator("svg g.node")).to_have_count(4, timeout=60_000)  # the match and its three vertices
    expect(page.locator("svg g.relationship")).to_have_count(5)
    page.click("#monaco-main-editor")
    page.keyboard.insert_text(":style " + style.replace("\n", " "))
    page.click("[data-testid=editor-Run]")
    expect(page.locator("svg g.node circle[fill='#FDE68A']")).to_have_count(3, timeout=60_000)
    expect(page.locator("svg g.node", has_text="uvrA")).to_have_count(1)
