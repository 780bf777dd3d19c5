"""Bringing a home's server up, from whatever an earlier command left behind. The caller holds the home's lock."""

import logging
import os
import secrets
import shutil
import time
from dataclasses import replace
from typing import NamedTuple

import psutil

from probmatch.errors import ServerError
from probmatch.server.cache import install
from probmatch.server.java import find_java, java_environment, server_command
from probmatch.server.layout import HomeLayout, read_line, write_private
from probmatch.server.log import PortTakenError, explain_exit, full_disk_error, has_started, is_disk_full
from probmatch.server.memory import plan_memory, total_memory
from probmatch.server.password import confirm_password, is_first_start, read_password, write_initial_password
from probmatch.server.process import end, find_recorded, find_unrecorded, is_alive, launch
from probmatch.server.record import ProcessRecord, read_record
from probmatch.server.releases import Release, choose_release
from probmatch.server.settings import choose_ports, settings_text

_logger = logging.getLogger("probmatch")
_PORT_ATTEMPTS = 4
# The wait is generous, because recovery after a crash replays the transaction log.
_START_SECONDS = 600


class _Starting(NamedTuple):
    """A server that has been launched, and may not accept connections yet."""

    process: psutil.Process
    record: ProcessRecord


def bring_up(layout: HomeLayout) -> None:
    """Return once the home's server accepts connections."""
    if is_first_start(layout):
        release = choose_release()
    else:
        read_password(layout)  # a server that nobody can log in to is not worth starting
        release = choose_release(made_by=read_line(layout.version))
    for attempts_left in reversed(range(_PORT_ATTEMPTS)):
        try:
            starting = _adopt(layout, release) or _launch(layout, release)
            _complete(layout, starting)
            break
        except PortTakenError:
            if not attempts_left:
                raise
            _logger.info("Another program took one of the server's ports.")
    _logger.info("The local server stays running; `probmatch server stop` ends it.")


def _adopt(layout: HomeLayout, release: Release) -> _Starting | None:
    """The server that an interrupted command left starting."""
    record = read_record(layout.record)
    process = find_recorded(record, layout)
    # A server whose data was deleted under it has neither data nor a password that waits to be confirmed.
    lost_its_store = is_first_start(layout) and not layout.pending_password.exists()
    if record and process and record.version == release.version and not lost_its_store:
        _logger.info("Waiting for the local server, which an earlier command started.")
        return _Starting(process, record)
    # Any other server of this home is of no use, and would keep the store locked.
    stray = process or find_unrecorded(layout)
    if stray is not None:
        end(stray)
    return None


def _launch(layout: HomeLayout, release: Release) -> _Starting:
    memory = plan_memory(total_memory())
    java = find_java(release)
    installation = install(release, java)
    if is_disk_full(layout.root):
        raise full_disk_error(layout.root)
    if is_first_start(layout):
        _prepare_first_start(layout, release)
    if (installation / "web").is_dir():  # the server looks for Browser under its own home
        shutil.copytree(installation / "web", layout.web, dirs_exist_ok=True)
    ports = choose_ports(read_record(layout.record))
    write_private(layout.settings, settings_text(release, memory, ports))
    _logger.info("Starting Neo4j %s in %s.", release.version, layout.root)
    command = server_command(java, release, installation, layout, memory)
    process = launch(command, java_environment(), layout)
    record = ProcessRecord(
        pid=process.pid,
        created=process.create_time(),
        bolt_port=ports.bolt,
        http_port=ports.http,
        version=release.version,
    )
    return _Starting(process, record)


def _prepare_first_start(layout: HomeLayout, release: Release) -> None:
    # The store of an unfinished first start may be half created. It is only set aside, in case it is a backup
    # that the user has since put there.
    if os.path.lexists(layout.data):
        shutil.rmtree(layout.unfinished_data, ignore_errors=True)
        layout.data.rename(layout.unfinished_data)
    write_private(layout.version, release.version)
    # A password that outlived its store is used again, so that it still opens that store if it comes back.
    password = read_line(layout.password) or read_line(layout.pending_password) or secrets.token_hex(16)
    write_private(layout.pending_password, password)
    layout.password.unlink(missing_ok=True)
    write_initial_password(layout, password)


def _complete(layout: HomeLayout, starting: _Starting) -> None:
    """Record the server, wait for it, and mark it ready."""
    process, record = starting
    was_first_start = is_first_start(layout)
    try:
        record.write(layout.record)
        _wait_until_started(layout, process)
        if was_first_start:
            confirm_password(record.uri, layout)
    except BaseException:
        if was_first_start:  # the next command begins again
            end(process, gently=False)
        raise
    replace(record, ready=True).write(layout.record)


def _wait_until_started(layout: HomeLayout, process: psutil.Process) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while is_alive(process):
        if has_started(layout.log):
            return
        if is_disk_full(layout.root):  # Neo4j then hangs, with no room to log why
            end(process, gently=False)
            raise full_disk_error(layout.root)
        if time.monotonic() > deadline:
            raise ServerError(
                f"the local server has not started after {_START_SECONDS // 60} minutes: see {layout.log}, "
                "then try again or run `probmatch server stop`"
            )
        time.sleep(0.1)
    raise explain_exit(layout.log)
