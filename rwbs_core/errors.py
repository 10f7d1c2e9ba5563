"""The errors that reach the user, and one line that says why their code failed."""

import signal
import traceback
from pathlib import Path

from rwbs_core.secrets import conceal
from rwbs_core.source import is_library

FAILURE = Exception, SystemExit  # all that counts as a failure of the objective; Ctrl-C does not

_LONGEST_MESSAGE = 1000


class InputError(ValueError):
    """Bad input. The message names the key and the cure.

    Examples
    --------
    >>> from pipeline import InputError, minimize
    >>> try:
    ...     minimize(sum, [(0, 1)], algorithm="psoo")
    ... except InputError as error:
    ...     print(error)
    Unknown algorithm 'psoo'. Did you mean 'pso'?
    """


class Unsuitable(InputError):
    """An algorithm cannot take a problem. A sweep over ``glob()`` leaves such pairs out."""


class ObjectiveError(RuntimeError):
    """The objective gave no value at one point."""


def one_line(text: str) -> str:
    """The text as one line of limited length, with values from the environment concealed."""
    line = " ".join(conceal(text[: 10 * _LONGEST_MESSAGE]).split())[:_LONGEST_MESSAGE]
    return line.encode(errors="replace").decode().replace("\0", "")


def describe_as(error: BaseException, line: str) -> None:
    """Make ``describe_exception`` return this line for the error.

    The line is pickled with the error, so it reaches another process, which a traceback does not.
    """
    vars(error)["described"] = line


def describe_exception(error: BaseException) -> str:
    """The exception, and the deepest line of the user's own code that it passed."""
    if described := vars(error).get("described"):
        return str(described)
    message = one_line(str(error))
    if isinstance(error, InputError | ObjectiveError):
        return message
    frames = [
        (Path(each.filename), each.lineno) for each in traceback.extract_tb(error.__traceback__)
    ]
    own = [(file, line) for file, line in frames if file.is_file() and not is_library(file)]
    place = f" ({own[-1][0].name}, line {own[-1][1]})" if own else ""
    return f"{type(error).__name__}: {message}".removesuffix(": ") + place


def describe_exit(code: int) -> str:
    if code < 0:
        return f"was killed by signal {-code} ({signal.strsignal(-code)})"
    return f"exited with code {code}"
