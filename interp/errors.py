"""What the library raises, and the wording its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

MAX_CONDITION = 1e13  # beyond it, fewer than three digits of a solution are sure


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class ConditionWarning(UserWarning):
    """A fit whose equations were too close to singular for its result to be trusted."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    close = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(names)}.")


def counted(count: int, noun: str) -> str:
    """'1 sample', '1,200 samples'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
