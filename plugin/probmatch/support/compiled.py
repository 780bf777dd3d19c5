"""The folder for what is compiled once for an install: the kernels, and the parser of patterns."""

import contextlib
import os
from pathlib import Path

import platformdirs


def compiled_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("probmatch") / "kernels").absolute()


def write_if_possible(path: Path, content: bytes) -> None:
    """Readers see the whole file or none. With nowhere to write, each process does the work for itself."""
    draft = path.with_name(f"{os.urandom(16).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
