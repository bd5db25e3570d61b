"""Cuts the calling process, and all that it starts, off from files, the network and other processes.

It uses two features of Linux that need no privileges: Landlock for files, and a seccomp filter for the rest. They are
called directly, since the bindings for them are either unreleased or need a system package. docs/files.md says what
is enforced where.
"""

import ctypes
import errno
import os
import platform
import site
import struct
import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# Shared libraries, and the fonts for a PDF that brings none.
_SYSTEM = ("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/share/fonts", "/usr/local/share/fonts", "/etc/ld.so.cache")

_NO_NEW_PRIVILEGES, _SET_SECCOMP, _FILTER_MODE = 38, 22, 2
_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_EXECUTE, _READ_FILE, _READ_FOLDER = 1, 4, 8
# How many rights over files each version of Landlock knows. Later ones know 16.
_RIGHTS = {1: 13, 2: 14, 3: 15, 4: 15}

_ARCHITECTURES = {"x86_64": (0xC000003E, 0), "aarch64": (0xC00000B7, 1)}
# System calls, with their numbers on those two processors.
_DENIED = {
    # Every kind of socket. A ring could open one without the call.
    "socket": (41, 198),
    "socketpair": (53, 199),
    "io_uring_setup": (425, 425),
    # Other processes, and leaving the group that is killed when time is up.
    "kill": (62, 129),
    "tkill": (200, 130),
    "tgkill": (234, 131),
    "rt_sigqueueinfo": (129, 138),
    "rt_tgsigqueueinfo": (297, 240),
    "pidfd_open": (434, 434),
    "pidfd_send_signal": (424, 424),
    "ptrace": (101, 117),
    "process_vm_readv": (310, 270),
    "process_vm_writev": (311, 271),
    "shmget": (29, 194),
    "keyctl": (250, 219),
    "setpgid": (109, 154),
    "setsid": (112, 157),
    # Changes to a file that Landlock does not see.
    "truncate": (76, 45),
    "chmod": (90, None),
    "fchmod": (91, 52),
    "fchmodat": (268, 53),
    "fchmodat2": (452, 452),
    "chown": (92, None),
    "lchown": (94, None),
    "fchown": (93, 55),
    "fchownat": (260, 54),
}


def limit(processor_seconds: int, memory_bytes: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    wanted = {resource.RLIMIT_CPU: (processor_seconds, processor_seconds + 2), resource.RLIMIT_CORE: (0, 0)}
    if sys.platform == "linux":  # Elsewhere it is refused, or has no effect.
        wanted[resource.RLIMIT_DATA] = (memory_bytes, memory_bytes)
    for name, values in wanted.items():
        most = resource.getrlimit(name)[1]
        soft, hard = values if most == resource.RLIM_INFINITY else (min(value, most) for value in values)
        resource.setrlimit(name, (soft, hard))


def confine() -> list[str]:
    """Call it before any thread starts. Returns what this system could not cut off: "files", "network" or neither."""
    if sys.platform != "linux" or _call("prctl", _NO_NEW_PRIVILEGES, 1, 0, 0, 0):
        return ["files", "network"]
    return [name for name, deny in (("files", _deny_files), ("network", _deny_calls)) if not deny()]


def _call(function: str, *arguments: int | bytes) -> int:
    values = [ctypes.c_long(value) if isinstance(value, int) else value for value in arguments]
    return int(getattr(ctypes.CDLL(None), function)(*values))


def _program_files() -> list[Path]:
    """Where Python imports from, except a checkout's own folder, which may hold data and secrets."""
    paths = {Path(path).resolve() for path in (*sys.path, *site.getsitepackages(), *_SYSTEM) if path}
    if (_PACKAGE.parent / "manage.py").exists():
        paths -= {*_PACKAGE.parents}
    return [path for path in {*paths, _PACKAGE} if path.exists()]


def _deny_files() -> bool:
    version = _call("syscall", _CREATE_RULESET, 0, 0, 1)
    if version < 1:
        return False
    ruleset = _call("syscall", _CREATE_RULESET, struct.pack("=Q", 2 ** _RIGHTS.get(version, 16) - 1), 8, 0)
    for path in _program_files():
        handle = os.open(path, os.O_PATH)
        allowed = _EXECUTE | _READ_FILE | (_READ_FOLDER if path.is_dir() else 0)
        _call("syscall", _ADD_RULE, ruleset, 1, struct.pack("=Qi", allowed, handle), 0)
        os.close(handle)
    return not _call("syscall", _RESTRICT_SELF, ruleset, 0)


def _deny_calls() -> bool:
    if platform.machine() not in _ARCHITECTURES or sys.maxsize < 2**32:
        return False
    architecture, column = _ARCHITECTURES[platform.machine()]
    load, if_equal, if_at_least, answer = 0x20, 0x15, 0x35, 0x06
    allow, deny = (answer, 0, 0, 0x7FFF0000), (answer, 0, 0, 0x50000 | errno.EPERM)
    # A step is an operation, how many steps to skip if it is true and if it is false, and a value.
    steps = [(load, 0, 0, 4), (if_equal, 1, 0, architecture), deny]
    # x86 has a second numbering of its calls, which starts here.
    steps += [(load, 0, 0, 0), (if_at_least, 0, 1, 0x40000000), deny]
    for numbers in _DENIED.values():
        if (number := numbers[column]) is not None:
            steps += [(if_equal, 0, 1, number), deny]
    steps.append(allow)
    program = ctypes.create_string_buffer(b"".join(struct.pack("=HBBI", *step) for step in steps))
    return not _call(
        "prctl", _SET_SECCOMP, _FILTER_MODE, struct.pack("HP", len(steps), ctypes.addressof(program)), 0, 0
    )
