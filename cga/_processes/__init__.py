"""Other processes: starting them, their output, and ending them with all that they have started.

What differs between operating systems is in `posix.py` and `windows.py`, which offer the same
names. `system.py` picks one of them.
"""

from cga._processes.apart import call_apart
from cga._processes.forking import parent_only
from cga._processes.lock import Lock, is_left_alone
from cga._processes.output import flush_output, output_is_logged, output_to
from cga._processes.system import LIBRARY_SUFFIX, describe_exit, open_library, split_command

__all__ = [
    "LIBRARY_SUFFIX",
    "Lock",
    "call_apart",
    "describe_exit",
    "flush_output",
    "is_left_alone",
    "open_library",
    "output_is_logged",
    "output_to",
    "parent_only",
    "split_command",
]
