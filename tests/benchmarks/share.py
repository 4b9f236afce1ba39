"""The real service watches a real SMB share, whose server is killed and restarted during a sequence.

python -m tests.benchmarks.share [--outages 6] [--seed 0]

It needs Linux, root, and Debian's samba, rclone and fuse3. The server listens on loopback only. Its settings,
its account and the share are in a temporary folder. rclone is the client, since it needs no kernel module.
"""

import argparse
import os
import random
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from daemon.service.status.health import health
from tests.daemon.service.lab import Lab, chromatogram, wait_for

ACCOUNT = "nobody"  # Samba's accounts must bear a name that the system knows
SETTINGS = """
[global]
server role = standalone server
interfaces = 127.0.0.1
bind interfaces only = yes
smb ports = {port}
disable netbios = yes
load printers = no
log file = {folder}/log
{folders}
[hplc]
path = {folder}/files
valid users = {account}
"""
OWN_FOLDERS = (
    "private dir",
    "lock directory",
    "state directory",
    "cache directory",
    "pid directory",
    "ncalrpc dir",
)


class Server:
    """As an instrument's computer that shares its export folder: runs go on while the server is down."""

    def __init__(self, folder):
        self.files, self.password = folder / "files", secrets.token_hex(12)
        self.files.mkdir(parents=True)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        (folder / "state").mkdir()
        folders = "\n".join(f"{key} = {folder}/state" for key in OWN_FOLDERS)
        self._settings = folder / "smb.conf"
        self._settings.write_text(
            SETTINGS.format(port=self.port, folder=folder, folders=folders, account=ACCOUNT)
        )
        add = ["smbpasswd", "-c", self._settings, "-s", "-a", ACCOUNT]
        subprocess.run(add, input=f"{self.password}\n" * 2, text=True, stdout=subprocess.DEVNULL, check=True)
        self._process = None

    def start(self):
        command = ["smbd", "--foreground", "--no-process-group", f"--configfile={self._settings}"]
        self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
        wait_for(self._answers, 60)

    def _answers(self):
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        if self._process:
            os.killpg(self._process.pid, signal.SIGKILL)  # it has a process for each connection
            self._process.wait()
            self._process = None


@contextmanager
def mounted(server, place):
    hidden = subprocess.check_output(["rclone", "obscure", "-"], input=server.password, text=True).strip()
    share = f":smb,host=127.0.0.1,port={server.port},user={ACCOUNT}:hplc"
    options = ["--config=/dev/null", "--read-only", "--dir-cache-time=1s", "--low-level-retries=1"]
    options += [f"--cache-dir={place.parent}/rclone", f"--log-file={place.parent}/rclone.log"]
    client = subprocess.Popen(
        ["rclone", "mount", share, place, *options], env=os.environ | {"RCLONE_SMB_PASS": hidden}
    )
    try:
        wait_for(lambda: place.is_mount() or client.poll() is not None, 60)
        if not place.is_mount():
            sys.exit(f"This computer could not mount the share:\n{(place.parent / 'rclone.log').read_text()}")
        yield
    finally:
        client.terminate()  # it unmounts as it ends
        client.wait()


def trial(lab, server, outages, seed):
    """Every other outage lasts until the service has told of it. The rest are short and fall among reads."""
    chance, expected = random.Random(seed), Counter()

    def export(meanwhile=lambda: None):
        number = len(expected)
        name, is_bad = f"tea_lot{number:04}.csv", number % 3 == 0
        content = chromatogram(number, 2.0 if is_bad else 1.0)
        with (server.files / name).open("wb", buffering=0) as file:
            file.write(content[:3000])
            meanwhile()
            file.write(content[3000:])
        expected[name, "fail" if is_bad else "pass"] += 1

    def told(ending):
        return sum(title.endswith(ending) for title in lab.receiver.titles)

    lab.configure(settle=1, service="scan_seconds = 1\nlow_priority = false")
    lab.build_reference()
    with lab.process() as service:
        for outage in range(outages):
            for _ in range(8):
                export()
            if outage % 2:
                recorded = len(lab.results)
                wait_for(lambda: len(lab.results) > recorded)  # noqa: B023
            else:
                time.sleep(chance.uniform(0, 3))
            lost = told("is lost")
            export(meanwhile=server.kill)
            export()
            if outage % 2 == 0:
                wait_for(lambda: told("is lost") > lost)  # noqa: B023
            server.start()
            began = time.monotonic()
            wait_for(lambda: len(lab.results) >= len(expected) and health(lab.config).healthy, 600)
            print(
                f"outage {outage + 1}: caught up {time.monotonic() - began:.0f} s after the restart",
                flush=True,
            )
            wait_for(lambda: not lab.undelivered)
        if service.poll() is not None:
            yield f"the service ended with code {service.returncode}"
    print(f"{len(expected)} runs; {told('is lost')} alerts of a lost folder, {told('is back')} of its return")
    recorded, received = Counter(lab.verdicts), "\n".join(lab.receiver.bodies)
    yield from (f"not recorded: {run}" for run in expected - recorded)
    yield from (f"recorded wrongly or twice: {run}" for run in recorded - expected)
    yield from (
        f"wrongly alerted or not: {name}" for name, is_ in expected if (name in received) != (is_ == "fail")
    )
    if told("is lost") != told("is back"):
        yield "a loss of the folder was not followed by its return"
    if (verified := lab.command("verify")).exit_code:
        yield verified.output


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outages", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if (
        sys.platform != "linux"
        or os.geteuid()
        or not all(map(shutil.which, ("smbd", "rclone", "fusermount3")))
    ):
        parser.error("run it as root on Linux, after `apt-get install samba rclone fuse3`")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o711)  # the server reads the share as its account
        lab, server = stack.enter_context(closing(Lab(folder / "lab"))), Server(folder / "server")
        stack.callback(server.kill)
        server.start()
        stack.enter_context(mounted(server, lab.exports))
        try:
            faults = list(trial(lab, server, given.outages, given.seed))
        except AssertionError:
            print(lab.log)
            raise
    print(*faults or ["each run recorded once, every alert delivered, verify clean"], sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
