"""A file system without locks, for every process of a project."""

import subprocess

LIBRARY = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
int flock(int file, int operation) { errno = NUMBER; return -1; }
int fcntl64(int file, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (command == F_SETLK || command == F_SETLKW) { errno = NUMBER; return -1; }
    return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl64"))(file, command, argument);
}
"""


def without_locks(project, number):
    """flock fails with that errno. The kernel cache starts empty."""
    source, library = project.write("no_locks.c", LIBRARY), project.folder.parent / "no_locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", f"-DNUMBER={number}", "-o", library, source, "-ldl"], check=True)
    project.env |= {"LD_PRELOAD": str(library), "NUMBA_CACHE_DIR": str(project.folder / "kernels")}
    assert f"Errno {number}" in project.run("-c", "import fcntl; fcntl.flock(1, 2)", program=["python"], status=1)
    return project
