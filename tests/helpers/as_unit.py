"""Runs `rolandic` under a unit's address families and system call filter: python as_unit.py UNIT WORDS...

They are enforced as systemd does it, by libseccomp. The unit's rules for files, devices and users are not.
"""

import ctypes
import errno
import os
import socket
import subprocess
import sys
from pathlib import Path

ALLOW = 0x7FFF0000
FAIL_WITH = 0x00050000
EQUALS = 4
LAST_FAMILY = 63


class Comparison(ctypes.Structure):
    _fields_ = (("argument", ctypes.c_uint), ("test", ctypes.c_int), ("a", ctypes.c_uint64), ("b", ctypes.c_uint64))


def values_of(unit, key):
    return [line.split("=", 1)[1] for line in Path(unit).read_text().splitlines() if line.startswith(f"{key}=")]


def system_calls(name):
    if not name.startswith("@"):
        return {name}
    listing = subprocess.run(["systemd-analyze", "syscall-filter", name], capture_output=True, text=True, check=True)
    members = [line.strip() for line in listing.stdout.splitlines()[1:]]
    return set().union(*(system_calls(member) for member in members if member and not member.startswith("#")))


def load_filter(default, rules):
    """Each rule is an action, a system call, and the value of its first argument or None."""
    seccomp = ctypes.CDLL("libseccomp.so.2")
    seccomp.seccomp_init.restype = ctypes.c_void_p
    context = ctypes.c_void_p(seccomp.seccomp_init(default))
    for action, name, value in rules:
        if (number := seccomp.seccomp_syscall_resolve_name(name.encode())) >= 0:
            comparison = Comparison(0, EQUALS, value or 0, 0)
            count = int(value is not None)
            assert seccomp.seccomp_rule_add_array(context, action, number, count, ctypes.byref(comparison)) == 0
    assert seccomp.seccomp_load(context) == 0


def restrict(unit):
    calls = set()
    for value in values_of(unit, "SystemCallFilter"):
        calls = calls - system_calls(value[1:]) if value.startswith("~") else calls | system_calls(value)
    (names,) = values_of(unit, "RestrictAddressFamilies")
    allowed = {getattr(socket, name, None) for name in names.split()}
    forbidden = set(range(LAST_FAMILY + 1)) - allowed
    load_filter(ALLOW, [(FAIL_WITH | errno.EAFNOSUPPORT, "socket", family) for family in forbidden])
    load_filter(FAIL_WITH | errno.EPERM, [(ALLOW, name, None) for name in calls])


if __name__ == "__main__":
    restrict(sys.argv[1])
    os.execv(sys.executable, [sys.executable, "-m", "rolandic", *sys.argv[2:]])
