"""The exceptions and the warning."""

from typing import Any

# Where the program's messages name one of its options, these name the argument.
_ARGUMENTS = {"add --memory unlimited": "pass memory=math.inf", "by --memory": "by the argument memory",
              "Add --restart": "Pass restart=True", "out --restart": "out restart", "with --output": "as output",
              "--axis z:": "axes:", "Use cutflux run;": "Use cutflux.run;"}


class Error(Exception):
    """Any failure. The message gives the cause and the remedy. All ranks raise it together.

    `result` is None, unless the flow was solved and something later fell short: [adapt] missed its tolerance, transport
    failed, or a file could not be written. It is then the Solution or Upscaled that the call would have returned.
    """

    result: Any = None


class InputError(Error, ValueError):
    """The case, a file or an array is wrong, or the problem is too large for the memory."""


class NotConvergedError(Error):
    """A solver did not converge, or [adapt] missed its tolerance."""


class StoppedError(Error):
    """The run was stopped before its end: by its walltime, by a file "stop" in its output, or by another rank."""


class CutfluxWarning(UserWarning):
    """A repair or a doubt that may bear on the answer. The summary lists them all, under "warnings"."""


def error_for(exit_code: int, message: str) -> Error:
    """The exception for a failure with which the program would end."""
    for option, argument in _ARGUMENTS.items():
        message = message.replace(option, argument)
    return {2: InputError, 3: NotConvergedError, 75: StoppedError}.get(exit_code, Error)(message)
