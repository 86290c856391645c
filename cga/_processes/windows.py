"""What Windows does in its own way."""

import sys

assert sys.platform == "win32"

import _winapi
import ctypes
import mmap
import msvcrt
import os
import shlex
import signal
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from ctypes import wintypes
from multiprocessing.connection import Pipe, PipeConnection, wait
from pathlib import Path
from typing import IO

from cga._processes.orders import STANDARD_ERROR, UNBUFFERED, Orders, python_command

START_METHODS = ("spawn",)
STOP_SIGNALS = (signal.SIGTERM, signal.SIGBREAK)
LIBRARY_SUFFIX = ".dll"
Channel = PipeConnection

_MOST_WAITED_FOR = 60  # handles in one call
_FILE_APPEND_DATA, _FILE_READ_ATTRIBUTES, _SYNCHRONIZE = 0x4, 0x80, 0x100000
_SHARE_ALL, _OPEN_ALWAYS = 0x7, 4
_PROCESS_SET_QUOTA_AND_TERMINATE = 0x101
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE, _DIE_ON_UNHANDLED_EXCEPTION = 9, 0x2000, 0x400
_NO_ERROR_DIALOGS = 0x8003
_CONTROL_C_EXIT = 0xC000013A
_CRASHES = {
    0xC0000005: "access violation",
    0xC000001D: "illegal instruction",
    0xC000008E: "floating-point division by zero",
    0xC0000090: "invalid floating-point operation",
    0xC0000091: "floating-point overflow",
    0xC0000094: "integer division by zero",
    0xC00000FD: "stack overflow",
    0xC0000135: "a DLL was not found",
    0xC0000374: "heap corruption",
    0xC0000409: "aborted",
}

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.CreateFileW.restype = wintypes.HANDLE


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are used."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("other_limits", ctypes.c_uint64 * 15),
    )


class SharedMemory:
    """Memory that a child opens by its name."""

    def __init__(self, size: int, is_named: bool) -> None:
        self.name = f"cga-{os.urandom(12).hex()}-{size}"
        self.buffer = self.open(self.name)

    @staticmethod
    def open(name: str) -> mmap.mmap:
        return mmap.mmap(-1, int(name.rpartition("-")[2]), name)

    def close(self) -> None:
        """The memory goes with the last buffer."""


def _job_for(pid: int) -> int:
    """A job object, which ends the process and its descendants when its one handle is closed."""
    job: int = _kernel.CreateJobObjectW(None, None)
    limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE | _DIE_ON_UNHANDLED_EXCEPTION)
    process = _winapi.OpenProcess(_PROCESS_SET_QUOTA_AND_TERMINATE, False, pid)
    try:
        handle, size = wintypes.HANDLE(job), ctypes.sizeof(limits)
        if not (
            _kernel.SetInformationJobObject(handle, _EXTENDED_LIMITS, ctypes.byref(limits), size)
            and _kernel.AssignProcessToJobObject(handle, wintypes.HANDLE(process))
        ):
            raise ctypes.WinError(ctypes.get_last_error())
    finally:
        _winapi.CloseHandle(process)
    return job


class Keeper:
    """Starts and ends one child at a time. The system does the keeping, by a job object."""

    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._child: tuple[subprocess.Popen[bytes], int] | None = None  # with its job

    def start(self) -> PipeConnection:
        mine, theirs = Pipe()
        log, environment = self._orders.log, UNBUFFERED | os.environ
        command = python_command(
            "child", "spawned", " ".join([str(theirs.fileno()), *self._orders.memories])
        )
        # A virtual environment's python.exe only launches the real one, outside our job.
        real_python = getattr(sys, "_base_executable", sys.executable)
        if real_python != sys.executable:
            command[0] = real_python
            environment["__PYVENV_LAUNCHER__"] = sys.executable
        with theirs, ExitStack() as stack:
            os.set_handle_inheritable(theirs.fileno(), True)
            output = 2 if log == STANDARD_ERROR else None
            if log and output is None:
                output = open_log(log)
                stack.callback(os.close, output)
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                startupinfo=subprocess.STARTUPINFO(
                    lpAttributeList={"handle_list": [theirs.fileno()]}
                ),
                creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,  # Ctrl-C is for the parent
            )
        self._child = process, _job_for(process.pid)
        return mine

    def end(self, grace: float) -> int | None:
        """The child's exit status; None if it was ended by something aimed at the whole job."""
        assert self._child is not None
        (process, job), self._child = self._child, None
        with suppress(subprocess.TimeoutExpired):
            process.wait(grace)
        _kernel.TerminateJobObject(wintypes.HANDLE(job), 1)
        _winapi.CloseHandle(job)
        status = process.wait()
        return None if status == _CONTROL_C_EXIT else status

    def close(self) -> None:
        if self._child:
            self.end(0)


def enter_child(handle: int) -> PipeConnection:
    """A crash must end the process, and not wait for someone to close a dialog."""
    msvcrt.SetErrorMode(_NO_ERROR_DIALOGS)
    os.set_handle_inheritable(handle, False)
    return PipeConnection(handle)


def readable(channels: Iterable[PipeConnection], seconds: float) -> list[PipeConnection]:
    waiting, deadline = list(channels), time.monotonic() + seconds
    groups = [waiting[i : i + _MOST_WAITED_FOR] for i in range(0, len(waiting), _MOST_WAITED_FOR)]
    turn = seconds if len(groups) == 1 else min(seconds, 0.001)
    while True:
        ready = {channel for group in groups for channel in wait(group, turn)}
        if ready or len(groups) <= 1 or time.monotonic() >= deadline:
            return [channel for channel in waiting if channel in ready]


def describe_exit(code: int) -> str:
    """`code` is an exit status, or the code of the exception that ended the process."""
    if code >> 28 != 0xC:
        return f"ended its process with exit status {code}"
    return f"crashed: {_CRASHES.get(code, 'unknown exception')} (0x{code:08X})"


def flush_c_output() -> None:
    """Python has one C library, and most code from MinGW another."""
    for name in ("ucrtbase", "msvcrt"):
        with suppress(OSError):
            ctypes.CDLL(name).fflush(None)


def flush_fortran_output() -> None:
    """Each library has a libgfortran of its own, which does that when the process ends."""


def open_log(path: str) -> int:
    """A descriptor that adds to the end of the file, whoever else writes to it."""
    if path == os.devnull:
        return os.open(path, os.O_WRONLY)
    access = _FILE_APPEND_DATA | _FILE_READ_ATTRIBUTES | _SYNCHRONIZE
    handle = _kernel.CreateFileW(path, access, _SHARE_ALL, None, _OPEN_ALWAYS, 0, None)
    if handle == wintypes.HANDLE(-1).value:
        raise ctypes.WinError(ctypes.get_last_error())
    return msvcrt.open_osfhandle(handle, os.O_WRONLY | os.O_NOINHERIT)


@contextmanager
def library_folders() -> Iterator[None]:
    """Python does not search PATH for the DLLs that a library needs, such as MinGW's."""
    with ExitStack() as stack:
        for folder in os.get_exec_path():
            with suppress(OSError):
                stack.enter_context(os.add_dll_directory(folder))
        yield


def close_library(library: ctypes.CDLL) -> None:
    ctypes.WinDLL("kernel32").FreeLibrary(ctypes.c_void_p(library._handle))


def loaded_files() -> dict[str, bool]:
    """None need be known, as Windows lets no loaded file be replaced."""
    return {}


def open_library(path: str | Path) -> ctypes.CDLL:
    with library_folders():
        try:
            return ctypes.CDLL(os.path.abspath(path))
        except FileNotFoundError:  # whose own text blames the library's path
            raise OSError(
                f"{path} needs a DLL that is not on the PATH, such as its compiler's libgfortran"
            ) from None


def physical_memory() -> int:
    import psutil

    return psutil.virtual_memory().total


def split_command(text: str) -> list[str]:
    """Quotes group words, and a backslash is part of a path."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    return list(words)


def has_record_locks(path: os.PathLike[str]) -> bool:
    return True


def try_lock(file: IO[bytes]) -> None:
    """Raises BlockingIOError if another holds the lock, and OSError if there are no locks."""
    file.seek(0)  # as the lock is on the next byte
    try:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    except PermissionError:
        raise BlockingIOError from None
