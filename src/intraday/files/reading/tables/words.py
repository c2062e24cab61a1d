"""The words of `words.toml`, and the spelling in which a table's text is compared with them."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import resources

_WORDS: dict[str, dict[str, str]] = tomllib.loads(
    resources.files(__name__.rpartition(".")[0]).joinpath("words.toml").read_text("utf-8")
)
_LETTERS = str.maketrans(dict(zip(_WORDS["letters"]["from"].split(), _WORDS["letters"]["to"].split(), strict=True)))
_ACCENTS = dict.fromkeys(range(0x300, 0x370))
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def fold(text: str) -> str:
    """In small Latin letters without accents, so that a word is the same in both scripts."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFD", text.casefold().translate(_LETTERS)).translate(_ACCENTS)


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """A heading without its unit, case and punctuation: `Price [EUR/MWh]` is `price`."""
    return " ".join(words_in(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _BRACKETS.sub(" ", heading))))


def words_in(text: str) -> list[str]:
    """The folded words and numbers of a text."""
    return re.findall(r"[^\W_]+|∑", fold(text))


@cache
def listed(name: str, section: str = "lists") -> frozenset[str]:
    """One list's words, folded."""
    return frozenset(fold(" ".join(word.split())) for word in _WORDS[section].get(name, "").split(",") if word)


@cache
def meanings(section: str) -> dict[str, str]:
    """What each word of a section stands for."""
    return {word: name for name in _WORDS[section] for word in listed(name, section)}


def any_of(words: Iterable[str]) -> str:
    """A pattern for any of these words. The longest is tried first."""
    return "(?:" + "|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word)))) + ")"


@cache
def ordinary_words() -> frozenset[str]:
    """Those that may stand beside a statement and leave it beyond doubt, as in `NTC for MK-RS`."""
    phrases = (*meanings("headings"), *meanings("second_choice"), *meanings("values"), *listed("fillers"))
    return frozenset(word for phrase in (*phrases, *listed("remarks")) for word in phrase.split())
