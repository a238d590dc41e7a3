"""How a command ends: its exit statuses, and the one line that a foreseen error gets."""

FINE, BROKEN, BAD_INPUT, FAILED = range(4)


class RunError(RuntimeError):
    """The run cannot go on, for a reason that the message gives in full."""


class FolderInUse(RunError):
    """Another run holds the results folder."""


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
