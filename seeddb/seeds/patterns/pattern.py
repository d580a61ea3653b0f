"""A seed pattern and its notation."""

from dataclasses import dataclass
from functools import cached_property

from seeddb.errors import UsageError

MAX_SPAN = 128
_CANONICAL = str.maketrans("#_-", "100")
_BITS = {"1": 2, "@": 1, "0": 0}


@dataclass(frozen=True, order=True)
class Pattern:
    """A string over `1` (match), `@` (match or transition) and `0` (any), neither end being `0`."""

    text: str

    @classmethod
    def parse(cls, written: str) -> "Pattern":
        text = written.strip().translate(_CANONICAL)
        if not text or set(text) - set(_BITS):
            raise UsageError(
                f"{written!r} is not a pattern. Write 1 or # for a match, @ for a match or a transition "
                "and 0, _ or - for any base, or give a name from `seeddb patterns list`."
            )
        if "0" in (text[0], text[-1]):
            raise UsageError(f"The pattern {written} starts or ends with a free position. Leave those off.")
        if len(text) > MAX_SPAN:
            raise UsageError(f"A pattern spans {len(text)} bases. Use one that spans at most {MAX_SPAN}.")
        return cls(text)

    @property
    def span(self) -> int:
        return len(self.text)

    @cached_property
    def bits(self) -> int:
        """The width of a key: two bits for a match and one for `@`."""
        return sum(_BITS[symbol] for symbol in self.text)

    @property
    def weight(self) -> float:
        return self.bits / 2

    @property
    def window_mask(self) -> int:
        """The bits that make the key, in a window of two bits a base with the first base lowest."""
        return sum(mask << 2 * at for at, mask in enumerate(self.base_masks))

    @property
    def base_masks(self) -> bytes:
        """For each position, the bits of a base that must agree."""
        return bytes((1 << _BITS[symbol]) - 1 for symbol in self.text)

    def __str__(self) -> str:
        return self.text
