"""Links that open Neo4j Browser with a recipe in its editor."""

from __future__ import annotations

import re
from urllib.parse import quote, urlencode, urlsplit

from probmatch.support.addresses import parts_of
from probmatch.support.statements import statement


def cypher_text(text: str) -> str:
    """A Cypher expression for exactly this text, in characters that survive a Browser link.

    Cypher 5 expands \\uXXXX before it parses, so a quote must not be written that way, and a backslash ends its
    literal, lest a u follow it.
    """

    def escaped(found: re.Match[str]) -> str:
        special = {"'": "\\'", "\\": "\\\\' + '"}
        units = found[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
        return special.get(found[0]) or "".join(f"\\u{unit}" for unit in units)

    literal = "'" + re.sub(r"[^A-Za-z0-9_. -]", escaped, text) + "'"
    return f"({literal})" if "\\" in text else literal


def filled_recipe(name: str, **values: str) -> str:
    """A link cannot set parameters, so their values are written into the text."""
    code = "\n".join(line for line in statement(f"recipes/{name}").splitlines() if not line.startswith("//"))
    return re.sub(r"\$(\w+)", lambda found: cypher_text(values[found[1]]), code)


def public_addresses(uri: str, host: str | None) -> tuple[str, str]:
    """Those of Bolt and of Browser for the user's own browser, which may know the server by another `host`."""
    scheme, own, port = parts_of(uri)
    host = host or own
    web = (
        f"https://{host}"
        if host.endswith(".neo4j.io")
        else f"https://{host}:7473"
        if "+s" in scheme
        else f"http://{host}:7474"
    )
    return f"{scheme}://{host}{port}", f"{web}/browser/"


def browser_link(browser: str, uri: str, username: str, database: str | None, query: str | None) -> str:
    address = urlsplit(uri)
    fields = {"dbms": f"{address.scheme}://{quote(username)}@{address.netloc}"} | ({"db": database} if database else {})
    return browser + "?" + urlencode(fields | ({"cmd": "edit", "arg": query} if query else {}), quote_via=quote)
