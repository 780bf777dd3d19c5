"""The server's ports and its `neo4j.conf`."""

import socket
from contextlib import ExitStack, suppress

from probmatch.server.memory import Memory
from probmatch.server.record import HOST, Record
from probmatch.server.releases import Release

_CONSTANT = (
    "# Written anew by probmatch at every start.",
    f"server.default_listen_address={HOST}",
    # The HTTP port answers any web page, so loopback alone is no protection.
    "dbms.security.auth_enabled=true",
    "dbms.security.allow_csv_import_from_file_urls=false",
    "dbms.usage_report.enabled=false",
    "client.allow_telemetry=false",
    "server.bolt.telemetry.enabled=false",
    # Transaction logs would otherwise take more disk than the graphs.
    "db.tx_log.preallocate=false",
    "db.tx_log.rotation.retention_policy=keep_none",
    # A stop takes half a second with this, and twelve without.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period=0",
)


def settings_text(release: Release, memory: Memory, bolt_port: int, http_port: int) -> str:
    lines = [*_CONSTANT, *release.settings, f"server.memory.pagecache.size={memory.page_cache}m"]
    for connector, port in (("bolt", bolt_port), ("http", http_port)):
        lines += [
            f"server.{connector}.enabled=true",
            f"server.{connector}.listen_address={HOST}:{port}",
            f"server.{connector}.advertised_address={HOST}:{port}",
        ]
    return "\n".join(lines)


def choose_ports(previous: Record | None) -> tuple[int, int]:
    """Free Bolt and HTTP ports: the previous ones where possible, so that bookmarks keep working."""
    wanted = (previous.bolt_port, previous.http_port) if previous else (0, 0)
    with ExitStack() as held:  # holding the first port keeps the second from being the same
        bolt_port, http_port = (held.enter_context(_listen(port)).getsockname()[1] for port in wanted)
    return bolt_port, http_port


def _listen(port: int) -> socket.socket:
    if port:
        with suppress(OSError, OverflowError):
            return socket.create_server((HOST, port))
    return socket.create_server((HOST, 0))
