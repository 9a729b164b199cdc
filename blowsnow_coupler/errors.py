"""The one exception that bad input raises."""


class InputError(ValueError):
    """Input that cannot be right. The message names the field, the place, the value and the likely cause."""
