"""Fetching the server's jars with Maven, which knows the user's mirrors and proxies."""

import re
import subprocess
from pathlib import Path

from probmatch.errors import ServerError
from probmatch.server.java import java_environment
from probmatch.server.releases import Release

_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_TIMEOUT_SECONDS = 1800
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
    """Fill `folder/lib`."""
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
            timeout=_TIMEOUT_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = error.strerror if isinstance(error, OSError) else "it took too long"
        raise ServerError(f"Maven failed ({cause})") from error
    if result.returncode != 0 or not any(folder.glob("lib/*.jar")):
        raise ServerError(f"Maven failed ({_first_complaint(result.stdout.decode(errors='replace'))})")
    project.unlink()


def _environment(maven: str, java: Path) -> dict[str, str]:
    """Maven keeps its own Java if that works, because it trusts the certificates of the user's network."""
    environment = java_environment()
    candidates = [environment, {name: value for name, value in environment.items() if name != "JAVA_HOME"}]
    for candidate in candidates:
        probe = subprocess.run(
            [maven, "--version"], env=candidate, stdin=subprocess.DEVNULL, capture_output=True, timeout=60
        )
        if probe.returncode == 0:
            return candidate
    return environment | {"JAVA_HOME": str(java.resolve().parents[1])}


def _first_complaint(output: str) -> str:
    lines = re.sub(r"\x1b\[[0-9;]*m", "", output).strip().splitlines() or ["it gave no reason"]
    line = next((line for line in lines if line.startswith("[ERROR]")), lines[0]).removeprefix("[ERROR]").strip()
    # Maven chains its causes, so the end of the line says the most.
    return line if len(line) <= 200 else "..." + line[-197:]
