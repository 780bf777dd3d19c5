"""How much memory the server gets."""

import pytest

from probmatch.errors import ServerError
from probmatch.server.memory import MEGABYTE, MemoryPlan, plan_memory, total_memory


@pytest.mark.parametrize(("total", "share"), [(1024, 256), (4096, 1024), (65536, 2048)])
def test_sizes_follow_the_machine(total, share):
    assert plan_memory(total) == MemoryPlan(heap=share, page_cache=share)


def test_a_tiny_machine_is_refused():
    with pytest.raises(ServerError, match="too little memory"):
        plan_memory(512)


def test_variables_override(monkeypatch):
    monkeypatch.setenv("PROBMATCH_HEAP", "3.5G")
    monkeypatch.setenv("PROBMATCH_PAGECACHE", "512 MB")
    assert plan_memory(8192) == MemoryPlan(heap=3584, page_cache=512)


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/", {"memory.max": 900 * MEGABYTE}),
        ("0::/jobs/ours", {"jobs/memory.max": 900 * MEGABYTE, "jobs/ours/memory.max": "max"}),
        ("5:cpu:/\n4:memory:/docker/1f", {"memory/memory.limit_in_bytes": 900 * MEGABYTE}),
    ],
)
def test_the_tightest_control_group_binds(tmp_path, membership, limits):
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    files["proc/self/cgroup"] = membership
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert total_memory(tmp_path) == 900
