"""A SLURM cluster for tests and benchmarks, whose two hosts are namespaces on one machine.

The SLURM daemons are real, and starting them needs root. Each host has its own network, host name,
shared memory and local disk, in Linux namespaces. The only network link of either is a virtual
Ethernet (veth) pair to the other, so no packet can leave them.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pbouss.errors import PboussError
from pbouss.system import launching

ADDRESSES = {"node1": "10.77.0.1", "node2": "10.77.0.2"}
PROGRAMS = ("munged", "slurmctld", "slurmd", "ip", "unshare", "nsenter", "taskset")
CONFIGURATION = """
ClusterName=test
SlurmctldHost=node1
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=6
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd-%n.pid
TmpFS={home}/local
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
KillWait=2
NodeName=node[1-2] CPUs=2
PartitionName=other Nodes=node[1-2] Default=YES State=DOWN
PartitionName=waves Nodes=node[1-2] State=UP
"""


@dataclass(frozen=True)
class TwoHosts:
    home: Path
    holders: dict[str, int]
    """For each node, the id of the process that keeps its namespaces alive."""

    @property
    def local(self) -> Path:
        """A folder that is private to each node, like a node's local disk."""
        return self.home / "local"

    @property
    def variables(self) -> dict[str, str]:
        return launching.variables() | {
            "PATH": _path(),
            "SLURM_CONF": str(self.home / "slurm.conf"),
            "PBOUSS": str(Path(sys.executable).with_name("pbouss")),
            "OMPI_MCA_hwloc_base_binding_policy": "none",
            "OMPI_MCA_pml": "ob1",
            "OMPI_MCA_btl": "self,vader,tcp",
        }

    def entering(self, node: str = "node1") -> list[str]:
        """Return the words to put before a command so that it runs on this node."""
        return [
            "nsenter",
            "-t",
            str(self.holders[node]),
            "-n",
            "-u",
            "-m",
            "-i",
            f"--wd={Path.cwd()}",
        ]

    def run(self, *command: object, node: str = "node1") -> subprocess.CompletedProcess[str]:
        words = [*self.entering(node), *map(str, command)]
        return subprocess.run(
            words, env=self.variables, capture_output=True, text=True, timeout=900
        )

    def output(self, *command: object, node: str = "node1") -> str:
        if (done := self.run(*command, node=node)).returncode:
            raise PboussError(f"{' '.join(map(str, command))} failed: {done.stderr}")
        return done.stdout.strip()

    def on_each(self, hosts: int, *command: object) -> str:
        """Run the command on `hosts` nodes, with one rank on each, and return its output."""
        size = f"--nodes={hosts}", f"--ntasks={hosts}"
        return self.output("srun", "--mpi=pmix", "--partition=waves", *size, *command)


def _path() -> str:
    return os.environ["PATH"] + ":/usr/sbin:/sbin"


def what_is_lacking() -> str | None:
    """Return the reason why the test cluster cannot be started here, or None if it can."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=_path())]:
        return f"these are not installed: {', '.join(missing)}"
    if (
        os.geteuid()
        or subprocess.run(["unshare", "-n", "-m", "true"], capture_output=True).returncode
    ):
        return "network namespaces cannot be made, which needs root"
    return None


def _wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise PboussError(f"the test cluster timed out while waiting for {what}")
        time.sleep(0.1)


@contextmanager
def _running(command: list[str], log: Path, variables: dict[str, str]) -> Iterator[int]:
    with (
        log.open("w") as file,
        subprocess.Popen(command, env=variables, stdout=file, stderr=file) as process,
    ):
        try:
            yield process.pid
        finally:
            process.terminate()


@contextmanager
def two_hosts() -> Iterator[TwoHosts]:
    if reason := what_is_lacking():
        raise PboussError(f"there is no test cluster: {reason}")
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cluster = TwoHosts(home, {})
        _write_files(cluster)

        def start(name: str, *command: str) -> int:
            return stack.enter_context(
                _running(list(command), home / f"{name}.log", cluster.variables)
            )

        for node in ADDRESSES:
            # `ip netns exec` is not used, because it hides the control groups from slurmd.
            cluster.holders[node] = pid = start(
                node, "unshare", "-n", "-u", "-m", "-i", "sleep", "infinity"
            )
            _wait_for(partial(_is_sleeping, pid), "a namespace")
        _connect(cluster)
        files = {
            "socket": "munge.socket",
            "key-file": "key",
            "pid-file": "pid",
            "seed-file": "seed",
        }
        start(
            "munged", "munged", "-F", "-f", *(f"--{k}={home / name}" for k, name in files.items())
        )
        _wait_for((home / "munge.socket").exists, "munged")
        start("slurmctld", *cluster.entering(), "slurmctld", "-D")
        for number, node in enumerate(ADDRESSES):
            slurmd = *_on_own_cores(number), "slurmd", "-D", "-N", node
            start(f"slurmd-{node}", *cluster.entering(node), *slurmd)
        idle = "sinfo", "-h", "-p", "waves", "-t", "idle", "-o", "%D %T"
        _wait_for(lambda: cluster.run(*idle).stdout.strip() == "2 idle", "its nodes")
        try:
            yield cluster
        finally:  # Cancel any jobs that are left, or slurmd would wait for them for ever.
            cluster.run("scancel", "--partition=waves")
            _wait_for(lambda: not cluster.run("squeue", "-h").stdout, "its jobs to end")


def _on_own_cores(number: int) -> list[str]:
    """Two hosts share no core. Ranks that were free to move between cores were a tenth slower."""
    cores = sorted(os.sched_getaffinity(0))
    return ["taskset", "-c", ",".join(map(str, cores[number :: len(ADDRESSES)] or cores))]


def _is_sleeping(pid: int) -> bool:
    return Path(f"/proc/{pid}/comm").read_text() == "sleep\n"


def _write_files(cluster: TwoHosts) -> None:
    home = cluster.home
    home.chmod(0o755)
    for folder in ("local", *(f"spool-{node}" for node in ADDRESSES)):
        (home / folder).mkdir()
    (home / "key").touch(0o600)
    (home / "key").write_bytes(os.urandom(128))
    names = {"localhost": "127.0.0.1"} | ADDRESSES
    (home / "hosts").write_text("".join(f"{address} {name}\n" for name, address in names.items()))
    (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
    version = subprocess.check_output(["slurmd", "-V"], env=cluster.variables, text=True)
    if int(re.findall(r"\d+", version)[0]) >= 24:
        (home / "cgroup.conf").write_text("CgroupPlugin=disabled\n")


def _connect(cluster: TwoHosts) -> None:
    cluster.output(
        "ip",
        "link",
        "add",
        "eth0",
        "type",
        "veth",
        "peer",
        "name",
        "eth0",
        "netns",
        cluster.holders["node2"],
    )
    for node, address in ADDRESSES.items():
        for command in (
            ("hostname", node),
            ("mount", "--bind", cluster.home / "hosts", "/etc/hosts"),
            *(("mount", "-t", "tmpfs", "tmpfs", folder) for folder in ("/dev/shm", cluster.local)),
            ("ip", "address", "add", f"{address}/30", "dev", "eth0"),
            *(("ip", "link", "set", device, "up") for device in ("lo", "eth0")),
        ):
            cluster.output(*command, node=node)
