"""The errors that dloco raises on purpose. Their messages are written for users."""


class DlocoError(Exception):
    """Base of the errors below."""


class InputError(DlocoError, ValueError):
    """A parameter or an input cannot be used."""


class DamageError(DlocoError):
    """The input was readable, but too damaged to give the data back."""


class ToolError(DlocoError):
    """A simulator, a synthesis tool or a board failed."""
