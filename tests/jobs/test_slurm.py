"""The shipped job scripts, on a private one-node SLURM that listens on loopback."""

import getpass
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import BASIN, assert_same_results, cli, sets, solve, summary, wait_for, write_case

from pbouss.postproc import Results

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket,cred_expire=6
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=other Nodes=localhost Default=YES State=DOWN
PartitionName=waves Nodes=localhost State=UP
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def shell(*command):
    done = subprocess.run(list(map(str, command)), env=os.environ, capture_output=True, text=True)
    return done.stdout.strip()


@pytest.fixture(scope="module")
def cluster():
    programs = {
        n: shutil.which(n, path=f"{os.environ['PATH']}:/usr/sbin")
        for n in ("munged", "slurmctld", "slurmd")
    }
    if not all(programs.values()):
        assert not os.environ.get("CI"), "CI must run the SLURM tests"
        pytest.skip("SLURM is not installed")
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        home = Path(name)
        home.chmod(0o755)
        (home / "spool").mkdir()
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        ports = free_port(), free_port()
        (home / "slurm.conf").write_text(
            CONFIGURATION.format(home=home, ports=ports, user=getpass.getuser())
        )
        if int(re.search(r"\d+", shell(programs["slurmd"], "-V"))[0]) >= 24:
            (home / "cgroup.conf").write_text("CgroupPlugin=disabled\n")
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        patch.setenv("PBOUSS", str(Path(sys.executable).with_name("pbouss")))
        patch.setenv("OMPI_MCA_hwloc_base_binding_policy", "none")

        def daemon(program, *arguments):
            with (home / f"{program}.log").open("w") as log:
                return subprocess.Popen(
                    [programs[program], *arguments], env=os.environ, stdout=log, stderr=log
                )

        files = {
            "socket": "munge.socket",
            "key-file": "key",
            "pid-file": "pid",
            "seed-file": "seed",
        }
        daemons = [daemon("munged", "-F", "-f", *(f"--{k}={home / v}" for k, v in files.items()))]
        try:
            wait_for((home / "munge.socket").exists)
            daemons += [daemon("slurmctld", "-D"), daemon("slurmd", "-D", "-N", "localhost")]
            wait_for(lambda: shell("sinfo", "-h", "-p", "waves", "-o", "%T") == "idle", 40)
            yield
            shell("scancel", "--partition=waves")
            wait_for(lambda: not shell("squeue", "-h"))
        finally:
            for process in reversed(daemons):
                process.terminate()
                process.wait(30)
            print(*(log.read_text() for log in home.glob("*.log")))


@pytest.fixture
def jobs(cluster, here):
    """As an installed pbouss writes them, with the site's partition filled in."""
    cli("jobs", "my jobs")
    site = here / "my jobs/site.sh"
    site.write_text(
        site.read_text().replace(
            "# export SBATCH_PARTITION=compute", "export SBATCH_PARTITION=waves"
        )
    )
    return here / "my jobs"


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", shell("scontrol", "show", "job", job))[1]


@pytest.mark.parametrize(
    "launcher", ["srun --mpi=pmix", pytest.param("mpirun", marks=pytest.mark.long)]
)
def test_a_signalled_job_is_requeued_and_ends_as_an_unbroken_run(jobs, monkeypatch, launcher):
    monkeypatch.setenv("PBOUSS_LAUNCHER", launcher)
    settings = {"time.end": 200, "output.every": 10, "solver.rtol": 1e-12}
    case, folder = write_case("a case; $(touch x).toml"), Path("my results")
    job = shell(
        jobs / "submit", "--parsable", jobs / "run.sbatch", case, "-o", folder, *sets(settings)
    )
    wait_for((folder / "summary.json").exists, pause=0.01)
    shell("scancel", "--batch", "--signal=USR1", job)
    wait_for(lambda: field(job, "Restarts") == "1" and field(job, "JobState") == "PENDING")
    assert summary(folder)["status"] == "stopped"
    assert 0 < summary(folder)["time"] < 200
    wait_for(lambda: field(job, "JobState") in ("COMPLETED", "FAILED"))
    log = Path(f"slurm-{job}.out").read_text()
    assert field(job, "JobState") == "COMPLETED", log
    assert log.count("on 2 rank(s)") == 2
    assert_same_results(folder, solve("whole", BASIN, settings), 1e-8)
    assert not Path("x").exists()


def test_a_sweep_runs_one_row_a_task(jobs):
    Path("sweep.csv").write_text("model.theta2;model.depth\n2/3;1,5\n0,9;2\n")
    arguments = jobs / "sweep.sbatch", write_case("a.toml"), "sweep.csv", "sweep"
    shell(jobs / "submit", "--array=1-2", "--ntasks=1", *arguments)
    wait_for(lambda: not shell("squeue", "-h"))
    models = [Results(f"sweep/{row}").case["model"] for row in (1, 2)]
    assert [(model["theta2"], model["depth"]) for model in models] == [(2 / 3, 1.5), (0.9, 2)]


def test_a_scaling_study_takes_one_command(jobs):
    options = "--ranks", "1,2", "--cells", 5000, "--steps", 3
    assert "Submitted" in cli("scaling", "strong", "--slurm", "--jobs", jobs, *options).stdout
    wait_for(lambda: not shell("squeue", "-h"))
    rows = Path("results/strong/scaling.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["1", "2"]
    assert Path("results/strong/scaling.png").exists()


def test_a_run_sees_its_jobs_time_limit(jobs):
    code = "from pbouss.system.wall_time import job_time_left; print(job_time_left())"
    command = "srun", "--partition=waves", "--time=7", sys.executable, "-c", code
    assert 300 < float(shell(*command)) <= 420
