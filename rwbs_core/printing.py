"""Makes users' names and messages safe to print."""


def printable(text: str) -> str:
    """Replace control characters by spaces, so that the text cannot move the cursor or break a
    line.
    """
    return "".join(char if char.isprintable() else " " for char in text)
