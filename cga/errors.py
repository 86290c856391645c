"""The exceptions and the warning that cga raises."""


class CgaError(Exception):
    """The base of every error that cga raises itself."""


class InputError(CgaError, ValueError):
    """An argument or a file was refused. The message names the cause and the remedy."""


class MissingFileError(InputError, FileNotFoundError):
    """A file that was named does not exist."""


class BuildError(InputError):
    """A source could not be compiled, linked or loaded."""


class ReturnValueError(InputError, TypeError):
    """An objective or a constraint returned something that is not a number."""


class TooLargeError(InputError, MemoryError):
    """The search would not fit in memory."""


class RunFileError(InputError):
    """A run file is damaged, foreign, too new or in use."""


class RunError(CgaError, RuntimeError):
    """A run could not go on."""


class OperatorError(RunError):
    """A user's operator or schedule gave an answer that cannot be used."""


class EvaluationError(RunError):
    """One candidate could not be evaluated.

    Raise it in an objective to mark the candidate as failed, whatever `on_error` says.
    """


class CgaWarning(UserWarning):
    """Something is allowed, but may not do what was meant."""
