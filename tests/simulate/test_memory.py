import pytest

from sensitivity.simulate.memory import available_bytes

V2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 25 0:27 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
    "32 25 0:28 / /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n"
    "33 25 0:29 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
UNLIMITED = 9223372036854771712
# Each has the process's groups, the mounts, and the files under /sys/fs/cgroup. The limit is always 5000.
MACHINES = {
    "SLURM limits the job, above the task": (
        "0::/slurm/job_7/step_0/task_0\n",
        V2,
        {
            "slurm/memory.max": 9000,
            "slurm/job_7/memory.max": 5000,
            "slurm/job_7/step_0/task_0/memory.max": "max",
            "slurm/job_8/memory.max": 10,
        },
    ),
    "the process's own group is the tightest": (
        "0::/a/b:c\n",
        V2,
        {"a/memory.max": 9000, "a/b:c/memory.max": 5000},
    ),
    "SLURM with version 1": (
        "5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/\n",
        V1,
        {
            "memory/memory.limit_in_bytes": UNLIMITED,
            "memory/slurm/job_7/memory.limit_in_bytes": 5000,
            "memory/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED,
            "memory/other/memory.limit_in_bytes": 10,
        },
    ),
    "a container with its own namespace": ("0::/\n", V2, {"memory.max": 5000}),
    "a container that mounts only its own group, in an odd place": (
        "4:cpu,memory:/docker/abc/inner\n",
        "32 25 0:28 /docker/abc /sys/fs/cgroup/cpu\\040memory ro - cgroup cgroup rw,cpu,memory\n",
        {"cpu memory/memory.limit_in_bytes": 9000, "cpu memory/inner/memory.limit_in_bytes": 5000},
    ),
    "nothing says where the groups are": ("", "", {"memory/memory.limit_in_bytes": 5000}),
}


@pytest.mark.parametrize("name", MACHINES)
def test_the_limit_is_the_least_of_the_own_cgroup_and_its_ancestors(tmp_path, name):
    groups, mounts, limits = MACHINES[name]
    files = {f"sys/fs/cgroup/{place}": f"{limit}\n" for place, limit in limits.items()}
    for place, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / place).write_text(text)
    assert available_bytes(tmp_path) == 5000


def test_without_cgroups_the_limit_is_the_machines(tmp_path):
    assert 2**28 < available_bytes(tmp_path) < 2**50
