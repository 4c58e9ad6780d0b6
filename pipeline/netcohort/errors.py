"""The failures that users are told about in one message, with no traceback."""


class NetcohortError(Exception):
    """A failure with a known cause, such as a full disk or an unreachable scheduler (exit status 1)."""


class InputError(NetcohortError, ValueError):
    """A bad config or bad input (exit status 2). The message names the place and the remedy."""
