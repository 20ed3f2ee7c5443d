"""Several hosts, and the job scripts under a real Slurm."""

import re
import shlex
import signal
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import pytest
from driver import ENVIRONMENT, PROGRAM, ROOT, contents
from hosts import Host, require, start_slurm, wait_until

GRID = """
    model: neubert_kot
    parameters: {r: 1.8, d: 1.15, mu_h: 0.99, mu_p: 0.01}
    space: {grid: [61, 47], boundary: periodic}
    initial: {h: "uniform(0.1, 0.3)"}
    time: {end: 100}
    measure: {series: {every: 7}}
"""
SWEEP = """
    model: logistic
    time: {end: 20000}
    sweep: {r: {from: 3.7, to: 4.2, count: 1000}}
"""
LAUNCHERS = ["srun --mpi=pmix", "mpirun --oversubscribe"]


@pytest.mark.parametrize("study", [GRID, SWEEP], ids=["grid", "sweep"])
def test_two_hosts_over_tcp_need_neither_a_shared_cache_nor_two_compilers(popdyn, study):
    require()
    expected = contents(popdyn.run(study))
    env = {**ENVIRONMENT, "OMPI_MCA_btl": "self,tcp", "OMPI_MCA_oob_tcp_if_include": "cable"}
    with Host("near", popdyn.folder, env) as near, Host("far", popdyn.folder, env) as far:
        addresses = near.connect(far)
        command = ["mpirun", "--host", ",".join(f"{address}:2" for address in addresses)]
        # Stands in for ssh. The near host cannot see the far one's processes, so mpirun stays
        # outside its process namespace.
        shell = popdyn.write(
            "remote",
            f"""
            #!/bin/sh
            shift
            export POPDYN_CACHE=far-cache POPDYN_CC=absent
            exec {shlex.join(far.enter)} sh -c "$*"
            """,
        )
        shell.chmod(0o755)
        command += ["--mca", "plm_rsh_agent", "./remote", PROGRAM, "run", "study.yaml"]
        process = near.run(*command, "-o", "out.h5", only_network=True, POPDYN_CACHE="near-cache")
    assert re.search(r"ranks +4\b", process.stdout)
    assert contents(popdyn.open("out.h5")) == expected
    assert list((popdyn.folder / "near-cache").iterdir())


class Cluster:
    def __init__(self, host, popdyn):
        self.host, self.popdyn = host, popdyn

    def submit(self, script, launcher, study, output, *flags, **env):
        """Overrides only what a user would have to on a cluster of one small node."""
        size = ["--nodes=1", "--ntasks=2", "--ntasks-per-node=2", f"--chdir={self.popdyn.folder}"]
        arguments = [ROOT / "jobs" / script, study, "-o", output, *flags]
        env = {"POPDYN": str(PROGRAM), "POPDYN_LAUNCHER": launcher, **env}
        return self.host.run("sbatch", "--parsable", *size, *arguments, **env).stdout.strip()

    def log(self, job):
        path = self.popdyn.folder / f"slurm-{job}.out"
        return path.read_text() if path.exists() else ""

    def facts(self, job):
        shown = self.host.run("scontrol", "show", "job", job).stdout
        return dict(re.findall(r"(\w+)=(\S*)", shown))

    def wait_for_start(self, job):
        wait_until(lambda: "\nresult " in self.log(job), lambda: self.log(job))

    def warn(self, job):
        """Sends what --signal=B:USR1@N sends, without waiting for the time limit to come near."""
        self.host.run("scancel", "--batch", "--signal=USR1", job)

    def ending(self, job):
        ended = ("COMPLETED", "FAILED", "CANCELLED")
        wait_until(lambda: self.facts(job)["JobState"] in ended, lambda: self.log(job))
        facts = self.facts(job)
        return facts["JobState"], facts["ExitCode"], int(facts["Restarts"])


@pytest.fixture
def cluster(popdyn):
    require("munged", "slurmctld", "slurmd", "sbatch")
    # Paths of sockets must be short, which pytest's own folders are not.
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as home,
        Host("node", Path(home), {**ENVIRONMENT, "OMPI_MCA_btl_tcp_if_include": "lo"}) as host,
    ):
        start_slurm(host, cpus=8)
        yield Cluster(host, popdyn)


def test_a_chain_is_warned_requeues_itself_and_finishes(popdyn, cluster):
    expected = contents(popdyn.run(SWEEP))
    # A compiler that never ends before the warning, so that no machine is fast enough to finish.
    # Being a shell script, it dies of the warning that srun sends to every process.
    patient = """
        #!/bin/sh
        [ -e "compiling$SLURM_JOB_ID" ] && exec cc "$@"
        touch "compiling$SLURM_JOB_ID"
        exec sleep 600
    """
    popdyn.write("patient-cc", patient).chmod(0o755)
    jobs = []
    for i, launcher in enumerate(LAUNCHERS):
        env = {"POPDYN_CC": "./patient-cc", "POPDYN_CACHE": f"cache{i}"}
        job = cluster.submit("chain.slurm", launcher, "study.yaml", f"chain {i}.h5", **env)
        wait_until((popdyn.folder / f"compiling{job}").exists, partial(cluster.log, job))
        cluster.warn(job)
        jobs.append(job)
    for i, job in enumerate(jobs):
        assert cluster.ending(job) == ("COMPLETED", "0:0", 1), cluster.log(job)
        assert "stopped while preparing" in cluster.log(job)
        assert re.search(r"ranks +2\b", cluster.log(job))
        assert contents(popdyn.open(f"chain {i}.h5")) == expected


def test_jobs_end_as_they_should(popdyn, cluster):
    expected = contents(popdyn.run(GRID))
    popdyn.write("endless.yaml", SWEEP.replace("20000", "1e13"))
    srun, mpirun = LAUNCHERS
    grid = cluster.submit("grid.slurm", srun, "study.yaml", "grid.h5")
    assert cluster.ending(grid) == ("COMPLETED", "0:0", 0), cluster.log(grid)
    assert contents(popdyn.open("grid.h5")) == expected

    # As in an interactive shell: inside a job step, but with nothing to launch MPI.
    lone = ["srun", "--mpi=none", "--ntasks=1", f"--chdir={popdyn.folder}", PROGRAM]
    assert "Finished" in cluster.host.run(*lone, "run", "study.yaml", "-o", "lone.h5").stdout

    refused = cluster.submit("chain.slurm", mpirun, "absent.yaml", "refused.h5")
    warned = []
    for i, launcher in enumerate(LAUNCHERS):
        warned.append(cluster.submit("sweep.slurm", launcher, "endless.yaml", f"warned{i}.h5"))
        cluster.wait_for_start(warned[i])
        cluster.warn(warned[i])
    cancelled = cluster.submit("chain.slurm", srun, "endless.yaml", "cancelled.h5")
    cluster.wait_for_start(cancelled)
    cluster.host.run("scancel", cancelled)

    assert cluster.ending(refused) == ("FAILED", "2:0", 0)
    assert [cluster.ending(job) for job in warned] == 2 * [("FAILED", "75:0", 0)]
    assert cluster.ending(cancelled)[::2] == ("CANCELLED", 0)
    assert "Requeueing" not in cluster.log(cancelled)


def stand_in(popdyn, name, script):
    popdyn.write(name, f"#!/bin/bash\n{script}\n").chmod(0o755)


def without_a_queue(popdyn, **variables):
    """The environment of a job whose queue is played by the stand-ins in its folder."""
    path = f"{popdyn.folder}:{ENVIRONMENT['PATH']}"
    return {**ENVIRONMENT, "PATH": path, "POPDYN": str(PROGRAM), **variables}


@pytest.mark.parametrize("script", ["chain.slurm", "grid.slurm", "sweep.slurm"])
def test_the_warning_gets_past_the_mpirun_of_intel(popdyn, script):
    """Like Intel's, this mpirun is a shell script that waits for mpiexec and catches no signal."""
    stand_in(popdyn, "mpirun", '[[ $1 == --version ]] && exec echo "Intel(R) MPI"; "$@"; exit')
    stand_in(popdyn, "mpiexec", 'exec "$@"')
    stand_in(popdyn, "squeue", "echo COMPLETING")
    popdyn.write("study.yaml", SWEEP.replace("20000", "1e13"))
    with subprocess.Popen(
        [ROOT / "jobs" / script, "study.yaml", "--walltime", "1:00"],
        cwd=popdyn.folder,
        env=without_a_queue(popdyn, POPDYN_LAUNCHER="mpirun", SLURM_JOB_ID="7"),
        stdout=subprocess.PIPE,
        text=True,
    ) as job:
        assert any(line.startswith("result ") for line in job.stdout)
        job.send_signal(signal.SIGUSR1)
        assert job.wait(50) == 75


def run_under_pbs(popdyn, description, **variables):
    popdyn.write("description", description.encode())
    stand_in(popdyn, "qstat", '[[ $* == "-f 7.server" ]] && cat description')
    script = str(ROOT / "jobs" / "chain.pbs")
    env = without_a_queue(popdyn, PBS_O_WORKDIR=str(popdyn.folder), PBS_JOBID="7.server")
    env |= {"POPDYN_LAUNCHER": "env", "STUDY": "study.yaml", "SCRIPT": script, **variables}
    subprocess.run([script], env=env, check=True, timeout=100)


def test_the_pbs_script_submits_itself_until_the_study_is_done(popdyn):
    """With a stand-in for qsub that runs the script at once."""
    expected = contents(popdyn.run(SWEEP))
    stand_in(popdyn, "qsub", 'echo "$RESTARTS" >>submitted\nPOPDYN_WALLTIME=10:00 exec "$1"')
    run_under_pbs(popdyn, "Job Id: 7.server\n", POPDYN_WALLTIME="0:00.001")
    assert (popdyn.folder / "submitted").read_text() == "1\n"
    assert contents(popdyn.open("study.h5")) == expected


@pytest.mark.parametrize(("limit", "stop"), [("24:00:00", "23:50:00"), ("00:08:00", "0:07:12")])
def test_the_pbs_script_keeps_the_options_of_qsub_and_its_time_limit(popdyn, limit, stop):
    """The description is laid out as `qstat -f` does it, with long lines continued after a tab."""
    stand_in(popdyn, "qsub", 'printf "%s\\n" "$@" >submitted')
    stand_in(popdyn, "unfinished", 'echo "$@" >asked; exit 75')
    description = (
        f"Job Id: 7.server\n    Resource_List.walltime = {limit}\n"
        "    Submit_arguments = -h -q long -l select=8:ncpus=64:mpiprocs=64 -W depend=aft\n"
        "\terok:5.server -Ahares -o my logs/run-2 -W depend=afterany:6,group_list=eco -v ST\n"
        "\tUDY=study.yaml,SCRIPT=jobs/chain.pbs -V jobs/chain.pbs\n    project = none\n"
    )
    run_under_pbs(popdyn, description, POPDYN="unfinished")
    assert (popdyn.folder / "asked").read_text() == f"run --resume --walltime {stop} study.yaml\n"
    assert (popdyn.folder / "submitted").read_text().splitlines() == [
        *("-q", "long", "-l", "select=8:ncpus=64:mpiprocs=64", "-A", "hares"),
        *("-o", "my logs/run-2", "-W", "group_list=eco", "-V", str(ROOT / "jobs" / "chain.pbs")),
    ]
