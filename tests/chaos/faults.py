"""What can go wrong."""
import contextlib
import functools
import itertools
import os
import pathlib
import signal
import threading
from collections.abc import Callable

import disk
from cluster import CHILDREN, REPLICAS, Cluster, children_of, eventually

WORKERS = ["odometry", "fusion", "reconstruction", "reconstruction-2"]
BLOB_KINDS = ["strips", "poses", "frames", "tiles", "motion", "survey", "revisits", "chunks"]
KINDS_PER_DAMAGE = 3


def overwrite_a_byte(file: pathlib.Path) -> None:
    with file.open("r+b") as blob:
        content = blob.read()
        blob.seek(len(content) // 2)
        blob.write(bytes([(content[len(content) // 2] + 1) % 256]))


HARMS: dict[str, Callable[[pathlib.Path], None]] = {
    "damage blobs": overwrite_a_byte,
    "cut blobs short": lambda file: os.truncate(file, file.stat().st_size // 2),
    "lose blobs": pathlib.Path.unlink,
}


def send(pids: list[int], number: signal.Signals) -> None:
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


class Faults:
    """Each fault is given the seconds that it is to last, if it is of a kind that lasts. Those overlap later ones."""

    def __init__(self, cluster: Cluster, small_disk: pathlib.Path | None) -> None:
        self._cluster = cluster
        self._endings: list[threading.Timer] = []
        self._blob_kinds = itertools.cycle(BLOB_KINDS)
        self.harmed: set[str] = set()
        # What each repair printed.
        self.findings = ""
        self.kinds: dict[str, Callable[[float], None]] = {}
        add = self._add
        for name in [*CHILDREN, *REPLICAS]:
            add(f"kill {name}", self._signal, name, signal.SIGKILL)
            add(f"freeze {name}", self._freeze, name)
        for name, link in cluster.links.items():
            add(f"cut {name}", lambda link, _: link.cut(), link)
        for name, statement in (("ingestion", b"INSERT INTO segments"), ("queue", b"UPDATE segments")):
            add(f"lose the answer to a commit of {name}", lambda link, text, _: link.lose_commit_answer(text),
                cluster.links[f"{name} to database"], statement)
        add("restart postgres", self._signal, "postgres", signal.SIGINT)
        add("stop reconstruction", self._signal, "reconstruction", signal.SIGTERM)
        add("kill up", self._kill_up)
        for name, harm in HARMS.items():
            add(name, self._damage, harm)
        add("repair", self._repair)
        if small_disk:
            add("fill the disk", self._fill, small_disk)

    def end_all(self) -> None:
        while self._endings:
            self._endings.pop().join()

    def _add(self, name: str, fault: Callable[..., None], *arguments: object) -> None:
        self.kinds[name] = functools.partial(fault, *arguments)

    def _after(self, seconds: float, ending: Callable[[], None]) -> None:
        self._endings.append(threading.Timer(seconds, ending))
        self._endings[-1].start()

    def _aim_at(self, name: str) -> int:
        """Waits for the process to be back from an earlier fault and, briefly, for it to have an upload or a job."""
        found: list[int] = []

        def is_back() -> bool:
            self._cluster.tend()
            found[:] = filter(None, [self._cluster.pid_of(name)])
            return bool(found)

        if not eventually(is_back, 120):
            raise RuntimeError(f"{name} did not come back")
        if name.startswith("ingestion"):
            eventually(lambda: self._cluster.sql("SELECT 1 FROM chunks"), 2, step=0.05)
        if name in WORKERS:
            its_job = f"SELECT 1 FROM jobs WHERE state = 'running' AND worker LIKE '%:{found[0]}'"
            eventually(lambda: self._cluster.sql(its_job), 2, step=0.05)
        return found[0]

    def _signal(self, name: str, number: signal.Signals, _: float) -> None:
        send([self._aim_at(name)], number)

    def _freeze(self, name: str, seconds: float) -> None:
        pid = self._aim_at(name)
        send([pid], signal.SIGSTOP)
        family = [pid, *children_of(pid)]
        send(family, signal.SIGSTOP)
        self._after(seconds, lambda: send(family, signal.SIGCONT))

    def _kill_up(self, _: float) -> None:
        # The kernel tells its children to stop, which a frozen one would not hear.
        self.end_all()
        send([self._aim_at("up")], signal.SIGKILL)

    def _damage(self, harm: Callable[[pathlib.Path], None], _: float) -> None:
        """To one blob of each of the next few kinds."""
        for kind in itertools.islice(self._blob_kinds, KINDS_PER_DAMAGE):
            for key in self._cluster.sql(f"SELECT blob FROM blobs_in_use WHERE kind = '{kind}' "
                                         "ORDER BY random() LIMIT 1") or []:
                # An earlier fault may have left nothing to harm.
                with contextlib.suppress(OSError, IndexError):
                    harm(self._cluster.data / "blobs" / key)
                    self.harmed.add(key)

    def _repair(self, _: float) -> None:
        self.findings += self._cluster.ask("check", "--repair").stdout

    def _fill(self, folder: pathlib.Path, seconds: float) -> None:
        disk.fill(folder)
        self._after(seconds, lambda: disk.empty(folder))
