"""The server's ports and its `neo4j.conf`."""

import socket
from contextlib import suppress
from typing import NamedTuple

from probmatch.server.memory import MemoryPlan
from probmatch.server.record import HOST, ProcessRecord
from probmatch.server.releases import Release

_ANY_PORT = 0
_COMMON_SETTINGS = (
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


class Ports(NamedTuple):
    bolt: int
    http: int


def settings_text(release: Release, memory: MemoryPlan, ports: Ports) -> str:
    lines = [*_COMMON_SETTINGS, *release.settings, f"server.memory.pagecache.size={memory.page_cache}m"]
    for connector, port in (("bolt", ports.bolt), ("http", ports.http)):
        lines += [
            f"server.{connector}.enabled=true",
            f"server.{connector}.listen_address={HOST}:{port}",
            f"server.{connector}.advertised_address={HOST}:{port}",
        ]
    return "\n".join(lines)


def choose_ports(previous: ProcessRecord | None) -> Ports:
    """Free Bolt and HTTP ports: the previous ones where possible, so that bookmarks keep working."""
    wanted = Ports(previous.bolt_port, previous.http_port) if previous else Ports(_ANY_PORT, _ANY_PORT)
    # The first port is held while the second is chosen, so that they cannot be the same.
    with _listen(wanted.bolt) as bolt, _listen(wanted.http) as http:
        return Ports(bolt=bolt.getsockname()[1], http=http.getsockname()[1])


def _listen(port: int) -> socket.socket:
    """Listen on that port if it is free, and else on any."""
    if port != _ANY_PORT:
        with suppress(OSError, OverflowError):
            return socket.create_server((HOST, port))
    return socket.create_server((HOST, _ANY_PORT))
