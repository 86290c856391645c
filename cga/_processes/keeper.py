"""On Unix, the process that stands between the parent and its child.

The keeper runs none of the user's code, so it can start each child from the same clean state. When
the child or the parent dies, it ends whatever the child has started.
"""

import sys

assert sys.platform != "win32"

import ctypes
import faulthandler
import json
import os
import resource
import select
import shutil
import signal
import socket
import struct
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from cga._processes.family import descendants, end_family
from cga._processes.forking import fork, parent_only
from cga._processes.orders import STANDARD_ERROR, UNBUFFERED, Orders, python_command

ORDER = struct.Struct("cd")  # START or END, and the seconds that the child has to end by itself
START, END = b"s", b"e"
STATUS = struct.Struct("i")  # the reply to END
INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_WATCH_MILLISECONDS = 250


def _prctl(option: int, value: int) -> bool:
    return sys.platform == "linux" and not ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def enter_child(descriptor: int) -> Connection:
    """Makes this an ordinary process, but for ending with its keeper."""
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    for number in INTERRUPTS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    os.set_inheritable(descriptor, False)
    channel = Connection(descriptor)
    parent_only.add(channel)
    return channel


def _detach(log: str | None) -> None:
    """Leaves the terminal, whose Ctrl-C is for the parent."""
    os.setsid()
    for number in INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if log == STANDARD_ERROR:
        os.dup2(2, 1)
    elif log:
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666), 1)
        os.dup2(1, 2)


class _Keeping:
    def __init__(self, orders: Orders, mark: str) -> None:
        self._orders, self._mark = orders, mark
        self._child = self._status = 0
        self._adopts_orphans = _prctl(_PR_SET_CHILD_SUBREAPER, 1)
        os.environ[mark] = "1"

    def start(self, descriptor: int) -> None:
        body = self._orders.body

        def forked() -> None:
            assert body is not None
            os.setpgid(0, 0)
            body(enter_child(descriptor))

        if body:
            self._child = fork(forked)
        else:
            os.set_inheritable(descriptor, True)
            names = " ".join([str(descriptor), *self._orders.memories])
            command = python_command("child", "spawned", names)
            self._child = os.posix_spawn(command[0], command, UNBUFFERED | os.environ, setpgroup=0)
        os.close(descriptor)

    def _reap(self) -> bool:
        """Whether any process is left whose parent this is."""
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self._child:
                    self._child, self._status = 0, os.waitstatus_to_exitcode(ended[1])
            return True
        return False

    def watch(self) -> None:
        """A descendant of a dead child may hold its channel open, which would hide the death."""
        had_child = self._child
        self._reap()
        if had_child and not self._child:
            self.end(0)

    def end(self, grace: float) -> int:
        deadline, pause = time.monotonic() + grace, 1e-4
        while self._reap() and self._child and time.monotonic() < deadline:
            time.sleep(pause)
            pause = min(pause * 1.5, 0.02)
        me = os.getpid()
        known = set() if self._adopts_orphans else set(descendants(me))
        if self._child:
            os.kill(self._child, signal.SIGKILL)
            self._status = os.waitstatus_to_exitcode(os.waitpid(self._child, 0)[1])
            self._child = 0
        if self._reap() or not self._adopts_orphans:
            known.update(descendants(me))
            end_family(self._mark, lambda pid: pid in known or os.getsid(pid) == me)
            self._reap()
        return self._status


def keep(control: socket.socket, orders: Orders, mark: str, parent: int) -> None:
    _detach(orders.log)
    parent_only.add(control)
    keeping, watch = _Keeping(orders, mark), select.poll()
    watch.register(control, select.POLLIN)
    try:
        while os.getppid() == parent:
            if not watch.poll(_WATCH_MILLISECONDS):
                keeping.watch()
                continue
            message, descriptors, _, _ = socket.recv_fds(control, ORDER.size, 1)
            if not message:
                break
            order, grace = ORDER.unpack(message)
            if order == START:
                keeping.start(descriptors[0])
            else:
                control.sendall(STATUS.pack(keeping.end(grace)))
    except ConnectionError:
        pass  # the parent has gone
    finally:
        keeping.end(0)
        if orders.folder:
            shutil.rmtree(orders.folder, ignore_errors=True)


def spawned(argument: str) -> None:
    descriptor, mark, parent, *orders = json.loads(argument)
    os.set_inheritable(descriptor, False)
    keep(socket.socket(fileno=descriptor), Orders(None, *orders), mark, parent)
