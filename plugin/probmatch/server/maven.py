"""Fetching the server's jars with Maven, which knows the user's mirrors and proxies."""

import re
import subprocess
from pathlib import Path

from probmatch.errors import ServerError
from probmatch.server.java import java_environment
from probmatch.server.releases import Release

_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_FETCH_SECONDS = 1800
_ANSWER_SECONDS = 60
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_LONGEST_COMPLAINT = 200
_PROJECT = """\
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>probmatch</groupId><artifactId>local-server</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version>
    </dependency>
    <dependency>
      <groupId>org.neo4j.client</groupId><artifactId>neo4j-browser</artifactId><version>5.24.0</version>
    </dependency>
  </dependencies>
</project>
"""


def fetch_with_maven(maven: str, java: Path, release: Release, folder: Path) -> None:
    """Fill `folder/lib` with the release's jars. Maven runs on `java` only if it finds no other."""
    project = folder / "pom.xml"
    project.write_text(_PROJECT.format(version=release.version), encoding="utf-8")
    command = [maven, "--batch-mode", "--quiet", "--strict-checksums", _GOAL]
    command += ["-DincludeScope=runtime", "-DoutputDirectory=lib"]
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=_environment(maven, java),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_FETCH_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = error.strerror if isinstance(error, OSError) else "it took too long"
        raise ServerError(f"Maven failed ({cause})") from error
    if result.returncode != 0 or not any(folder.glob("lib/*.jar")):
        complaint = _first_complaint(result.stdout.decode(errors="replace"))
        raise ServerError(f"Maven failed ({complaint})")
    project.unlink()


def _environment(maven: str, java: Path) -> dict[str, str]:
    """Maven keeps its own Java if that works, because it trusts the certificates of the user's network."""
    environment = java_environment()
    without_java_home = {name: value for name, value in environment.items() if name != "JAVA_HOME"}
    for candidate in (environment, without_java_home):
        probe = subprocess.run(
            [maven, "--version"], env=candidate, stdin=subprocess.DEVNULL, capture_output=True, timeout=_ANSWER_SECONDS
        )
        if probe.returncode == 0:
            return candidate
    our_java_home = java.resolve().parents[1]
    return environment | {"JAVA_HOME": str(our_java_home)}


def _first_complaint(output: str) -> str:
    lines = _COLOUR_CODE.sub("", output).strip().splitlines()
    if not lines:
        return "it gave no reason"
    errors = [line for line in lines if line.startswith("[ERROR]")]
    complaint = (errors or lines)[0].removeprefix("[ERROR]").strip()
    if len(complaint) <= _LONGEST_COMPLAINT:
        return complaint
    # Maven chains its causes, so the end of the line says the most.
    kept = _LONGEST_COMPLAINT - len("...")
    return "..." + complaint[-kept:]
