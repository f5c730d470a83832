"""This module imitates file systems whose locks are missing, or hold only within one machine."""

import fcntl
import os
import subprocess

from tests.support.processes import require_programs

_LIBRARY = """\
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>

static int answer(void) {
    errno = atoi(getenv("LOCK_ERRNO"));
    return -1;
}
int flock(int file, int operation) { return answer(); }
int lockf(int file, int command, off_t length) { return answer(); }
#define WRAP(name) int name(int file, int command, ...) { \\
    va_list rest; va_start(rest, command); void *argument = va_arg(rest, void *); va_end(rest); \\
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) return answer(); \\
    return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, #name))(file, command, argument); }
WRAP(fcntl)
WRAP(fcntl64)
"""


def variables_without_locks(folder, error_number):
    """This function returns an environment in which every kind of file lock gives that error."""
    require_programs("cc")
    command = ["cc", "-shared", "-fPIC", "-x", "c", "-o", folder / "locks.so", "-"]
    subprocess.run(command, input=_LIBRARY, text=True, check=True)
    return os.environ | {"LD_PRELOAD": str(folder / "locks.so"), "LOCK_ERRNO": str(error_number)}


def break_flock(monkeypatch, error_number):
    """This function makes `flock` give an error in this process, or with None always succeed."""

    def flock(*_):
        if error_number:
            raise OSError(error_number, "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)
