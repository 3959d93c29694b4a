"""The one error that bad input raises."""


class InputError(ValueError):
    """A value or file cannot be used. The message is one line and names the cause."""


def quoted(value: object) -> str:
    """A user's value, made short and single-line for a message."""
    text = " ".join(str(value).split())
    return repr(text if len(text) <= 60 else text[:57] + "...")
