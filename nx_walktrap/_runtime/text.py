"""Writing counts and labels."""

import re

# Newick allows no line break or other control character in a label, even a quoted one.
_UNPRINTED = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def plural(count: int, noun: str, nouns: str = "") -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def printable(text: str) -> str:
    """Escape line breaks and other control characters, as Python does."""
    return _UNPRINTED.sub(lambda found: ascii(found[0])[1:-1], text)
