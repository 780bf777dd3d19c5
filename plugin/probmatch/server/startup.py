"""Bringing a home's server up, from whatever an earlier command left behind. The caller holds the home's lock."""

import logging
import os
import secrets
import shutil
import time
from dataclasses import replace

import psutil

from probmatch.errors import ServerError
from probmatch.server.cache import install
from probmatch.server.java import find_java, java_environment, server_command
from probmatch.server.layout import Layout, read_line, write_private
from probmatch.server.log import PortTakenError, explain_exit, full_disk_error, has_started, is_disk_full
from probmatch.server.memory import plan_memory, total_memory
from probmatch.server.password import confirm_password, is_first_start, read_password, write_initial_password
from probmatch.server.process import end, find_recorded, find_unrecorded, is_alive, launch
from probmatch.server.record import Record, read_record
from probmatch.server.releases import Release, choose_release
from probmatch.server.settings import choose_ports, settings_text

_logger = logging.getLogger("probmatch")
_PORT_ATTEMPTS = 4
# Generous, because recovery after a crash replays the transaction log.
_START_SECONDS = 600


def bring_up(layout: Layout) -> None:
    if is_first_start(layout):
        release = choose_release()
    else:
        read_password(layout)  # a server that nobody can log in to is not worth starting
        release = choose_release(made_by=read_line(layout.version))
    for attempts_left in reversed(range(_PORT_ATTEMPTS)):
        try:
            _complete(layout, *(_adopt(layout, release) or _launch(layout, release)))
            break
        except PortTakenError:
            if not attempts_left:
                raise
            _logger.info("Another program took one of the server's ports.")
    _logger.info("The local server stays running; `probmatch server stop` ends it.")


def _adopt(layout: Layout, release: Release) -> tuple[psutil.Process, Record] | None:
    """The server that an interrupted command left starting."""
    record = read_record(layout.record)
    process = find_recorded(record, layout)
    lost_its_store = is_first_start(layout) and not layout.pending_password.exists()
    if record and process and record.version == release.version and not lost_its_store:
        _logger.info("Waiting for the local server, which an earlier command started.")
        return process, record
    # Any other server of this home is of no use, and would keep the store locked.
    if stray := process or find_unrecorded(layout):
        end(stray)
    return None


def _launch(layout: Layout, release: Release) -> tuple[psutil.Process, Record]:
    memory = plan_memory(total_memory())
    java = find_java(release)
    installation = install(release, java)
    if is_disk_full(layout.root):
        raise full_disk_error(layout.root)
    if is_first_start(layout):
        _prepare_first_start(layout, release)
    if (installation / "web").is_dir():  # the server looks for Browser under its own home
        shutil.copytree(installation / "web", layout.web, dirs_exist_ok=True)
    bolt_port, http_port = choose_ports(read_record(layout.record))
    write_private(layout.settings, settings_text(release, memory, bolt_port, http_port))
    _logger.info("Starting Neo4j %s in %s.", release.version, layout.root)
    process = launch(server_command(java, release, installation, layout, memory), java_environment(), layout)
    return process, Record(process.pid, process.create_time(), bolt_port, http_port, release.version)


def _prepare_first_start(layout: Layout, release: Release) -> None:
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


def _complete(layout: Layout, process: psutil.Process, record: Record) -> None:
    first = is_first_start(layout)
    try:
        record.write(layout.record)
        _wait_until_started(layout, process)
        if first:
            confirm_password(record.uri, layout)
    except BaseException:
        if first:  # the next command begins again
            end(process, gently=False)
        raise
    replace(record, ready=True).write(layout.record)


def _wait_until_started(layout: Layout, process: psutil.Process) -> None:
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
