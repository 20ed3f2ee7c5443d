"""Make-believe hosts, and a Slurm of our own on one of them. These need root.

A host is a set of fresh namespaces. It can reach no network but the cables that a test gives it,
and whatever runs on it ends when it is closed.
"""

import os
import shutil
import subprocess
import time

import pytest

FRESH = ["--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]


def require(*programs):
    """Skips the test unless it can make hosts and has these programs."""
    if os.geteuid() != 0:
        pytest.skip("making network namespaces needs root")
    missing = [name for name in ("unshare", "nsenter", "ip", *programs) if not shutil.which(name)]
    if missing:
        pytest.skip(f"not installed: {', '.join(missing)}")
    if subprocess.run(["unshare", *FRESH, "true"], check=False).returncode:
        pytest.skip("this machine does not allow new namespaces")


def wait_until(condition, explain, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.1)


class Host:
    def __init__(self, name, folder, env):
        self.name, self.folder, self.env = name, folder, env
        # The host lasts until its first process, which also reaps orphans, reads the end of input.
        self._keeper = subprocess.Popen(
            ["unshare", *FRESH, "sh", "-c", 'hostname "$0" && echo && cat; true', name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._keeper.stdout.readline()
        self._daemons = []
        spaces = f"/proc/{self._keeper.pid}/ns"
        self.network = f"{spaces}/net"
        self.enter = ["nsenter", f"--net={self.network}", f"--uts={spaces}/uts"]
        self.enter += [f"--pid={spaces}/pid_for_children", f"--mount={spaces}/mnt"]
        self.enter += [f"--wd={folder}"]
        self.run("ip", "link", "set", "lo", "up")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._keeper.stdin.close()
        for process in (*self._daemons, self._keeper):
            process.wait(60)
        self._keeper.stdout.close()

    def run(self, *command, check=True, only_network=False, **env):
        enter = self.enter[:3] if only_network else self.enter
        process = subprocess.run(
            [*enter, *map(str, command)],
            cwd=self.folder,
            env={**self.env, **env},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=200,
            check=False,
        )
        assert process.returncode == 0 or not check, process.stderr
        return process

    def start(self, *command):
        with (self.folder / f"{command[0]}.log").open("w") as log:
            self._daemons.append(
                subprocess.Popen([*self.enter, *command], env=self.env, stdout=log, stderr=log)
            )

    def connect(self, other):
        """Lays a cable to another host, and returns the two addresses."""
        addresses = ("10.0.0.1", "10.0.0.2")
        cable = ["ip", "link", "add", "name", "cable", "type", "veth", "peer", "name", "cable"]
        # Only the network is entered, so that the other host's number still means something.
        command = ["nsenter", f"--net={self.network}", *cable, "netns", str(other._keeper.pid)]
        subprocess.run(command, check=True)
        for host, address in zip((self, other), addresses, strict=True):
            host.run("ip", "address", "add", f"{address}/24", "dev", "cable")
            host.run("ip", "link", "set", "cable", "up")
        return addresses


def start_slurm(host, cpus):
    """Makes the host a one-node cluster, with all its files in the host's folder."""
    home = host.folder
    settings = {
        "ClusterName": "tests",
        "SlurmctldHost": f"{host.name}(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={home}/munge.socket,cred_expire=5",  # also the delay in requeueing
        "SlurmctldPidFile": home / "controller.pid",
        "SlurmdPidFile": home / "node.pid",
        "StateSaveLocation": home / "controller",
        "SlurmdSpoolDir": home / "node",
        "TmpFS": home,  # what a broken test left in /tmp would stop job 1 of every later one
        "MailProg": shutil.which("true"),
        "ProctrackType": "proctrack/linuxproc",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "sched_interval=1,batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "NodeName": f"{host.name} NodeAddr=127.0.0.1 CPUs={cpus} RealMemory={2000 * cpus}",
        "PartitionName": "all Nodes=ALL Default=YES",
    }
    (home / "slurm.conf").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
    # No control group is used, but slurmd would refuse to guess their version where none is mounted.
    (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    host.env = {**host.env, "SLURM_CONF": str(home / "slurm.conf")}
    # Slurm looks names up in a way that finds nothing while 127.0.0.1 is the only address.
    host.run("ip", "address", "add", "127.1.1.1/8", "dev", "lo")
    (home / "munge.key").write_bytes(os.urandom(64))
    (home / "munge.key").chmod(0o600)
    files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
    host.start("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files)

    def logs():
        return "".join(path.read_text() for path in home.glob("*.log"))

    wait_until((home / "munge.socket").exists, logs)
    host.start("slurmctld", "-D")
    host.start("slurmd", "-D")
    wait_until(lambda: "idle" in host.run("sinfo", check=False).stdout, logs)
