"""Everything that the package raises on purpose. Each message names its cause and is fit to show a user."""

from typing import Literal, TypeVar

WayOut = Literal["skip_impossible", "outings", "move_base"]
_Error = TypeVar("_Error", bound="UavUgvError")


class UavUgvError(Exception):
    """Base of the errors below."""

    way_out: WayOut | None = None
    _advice = ""  # the end of the message, which words the way out for the command line

    @property
    def cause(self) -> str:
        """The message without that advice, for a front end that has its own."""
        return str(self).removesuffix(self._advice)

    def advising(self: _Error, way_out: WayOut, advice: str = "") -> _Error:
        """The same error with this way out, in place of any other."""
        error = type(self)(self.cause + advice)
        error.way_out, error._advice = way_out, advice
        return error


class InputError(UavUgvError, ValueError):
    """A file, key, site or option is wrong."""


class TooLargeError(InputError):
    """The mission has more work than one plan may hold."""


class BrokenPlanError(UavUgvError):
    """A plan breaks a rule of the model."""


class NoPlanError(UavUgvError):
    """This search found no plan. One may still exist."""


class InfeasibleError(NoPlanError):
    """It is proven that no plan exists."""


class CancelledError(NoPlanError):
    """The search was cancelled before it had a plan."""
