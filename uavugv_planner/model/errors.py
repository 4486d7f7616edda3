"""Everything that the package raises on purpose. Each message names its cause and is fit to show a user."""


class UavUgvError(Exception):
    """Base of the errors below."""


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
