"""Links that open Neo4j Browser with a recipe in its editor."""

from __future__ import annotations

import re
from typing import NamedTuple
from urllib.parse import quote, urlencode, urlsplit

from probmatch.support.addresses import parts_of
from probmatch.support.statements import statement


class Addresses(NamedTuple):
    bolt: str
    browser: str


def cypher_text(text: str) -> str:
    """A Cypher expression for exactly this text, in characters that survive a Browser link.

    Cypher 5 expands \\uXXXX before it parses, so a quote must not be written that way, and a backslash ends its
    literal, lest a u follow it.
    """

    literal = "'" + re.sub(r"[^A-Za-z0-9_. -]", _escaped, text) + "'"
    is_a_sum = "\\" in text
    return f"({literal})" if is_a_sum else literal


def _escaped(found: re.Match[str]) -> str:
    character = found[0]
    if character == "'":
        return "\\'"
    if character == "\\":
        return "\\\\' + '"
    utf16_units = character.encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
    return "".join(f"\\u{unit}" for unit in utf16_units)


def filled_recipe(name: str, **values: str) -> str:
    """A link cannot set parameters, so their values are written into the text."""
    lines = statement(f"recipes/{name}").splitlines()
    code = "\n".join(line for line in lines if not line.startswith("//"))
    return re.sub(r"\$(\w+)", lambda parameter: cypher_text(values[parameter[1]]), code)


def public_addresses(uri: str, host: str | None) -> Addresses:
    """The addresses for the user's web browser, which may know the server by another `host`."""
    scheme, host_in_uri, port = parts_of(uri)
    host = host or host_in_uri
    if host.endswith(".neo4j.io"):  # Aura
        site = f"https://{host}"
    elif "+s" in scheme:
        site = f"https://{host}:7473"
    else:
        site = f"http://{host}:7474"
    return Addresses(bolt=f"{scheme}://{host}{port}", browser=f"{site}/browser/")


def browser_link(browser: str, uri: str, username: str, database: str | None, query: str | None) -> str:
    address = urlsplit(uri)
    fields = {"dbms": f"{address.scheme}://{quote(username)}@{address.netloc}"}
    if database:
        fields["db"] = database
    if query:
        fields["cmd"] = "edit"
        fields["arg"] = query
    return browser + "?" + urlencode(fields, quote_via=quote)
