"""The exit statuses of the commands, and the one-line messages for errors that need no traceback."""

# BROKEN: an error limit or a baseline is violated. FAILED: the run itself did not finish, or a method always failed.
FINE, BROKEN, BAD_INPUT, FAILED = range(4)


class RunError(RuntimeError):
    """An error that stops a run, and whose message explains it fully, so that no traceback is shown."""


class FolderInUse(RunError):
    """The error that is raised when another run has locked the results folder."""


# The errors that a command reports in one line, without a traceback.
FORESEEN = (ValueError, RunError, OSError, ArithmeticError, MemoryError)


def exit_status(error: BaseException) -> int:
    return BAD_INPUT if isinstance(error, ValueError) else FAILED


def error_line(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "error: the memory ran out; check that the config names the right files, or run with more memory"
    if isinstance(error, OSError) and error.strerror:
        what = error.filename or "the results"
        return f"error: cannot write {what}: {error.strerror}. The earlier maps are untouched"
    return f"error: {error}"
