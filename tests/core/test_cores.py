import os

import pytest

import cpmodels as cm
from cpmodels.core.cores import available_cores

V1 = "3:memory:/other\n2:cpu,cpuacct:/docker/abc\n"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        (None, {}, 16),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 16),
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "6400000 100000\n"}, 16),
        ("0::/pod/one\n", {"pod/cpu.max": "300000 100000\n", "pod/one/cpu.max": "500000 100000\n"}, 3),
        (V1, v1("cpu,cpuacct", 400000), 4),
        (V1, v1("cpu", -1) | v1("cpu/docker/abc", 200000), 2),
        (V1, v1("cpu", -1) | v1("cpu/other", 200000), 16),
        ("nonsense\n", {"cpu.max": "1 0\n"}, 16),
    ],
)
def test_a_containers_quota_caps_the_cores(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_cores(tmp_path) == cores


def test_the_cores_are_the_default_workers(monkeypatch):
    monkeypatch.setattr("cpmodels.verbs.arguments.available_cores", lambda: 7)
    seen = []
    cm.solve(cm.Project(), method=lambda problem, run: seen.append(run.workers))
    assert seen == [7]
