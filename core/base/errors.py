"""The two ways in which a run ends early."""


class SarmixError(Exception):
    """A fault that the user can mend. The message names the cause and the fix."""


class Cancelled(Exception):
    """The user stopped the run."""
