"""Telling a Ctrl-C from a failure."""


def is_interrupt(error: BaseException) -> bool:
    """Return whether this is a Ctrl-C, or an error in which compiled code has wrapped one."""
    return isinstance(error, KeyboardInterrupt) or isinstance(error.__cause__, KeyboardInterrupt)
