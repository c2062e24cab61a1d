"""Text files as people save them."""

import codecs
import re

from intraday.market.refusals import invalid

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes) -> str:
    """What the first bytes say; UTF-8 if they say nothing."""
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else "utf-8"
    return next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)


def is_xml(data: bytes) -> bool:
    """Whether the text starts with `<`, in whichever encoding it has."""
    return data[:4096].decode(encoding_of(data), errors="replace").lstrip().startswith("<")


def decode_text(data: bytes, *, code_pages: bool = False) -> str:
    """UTF-8, or UTF-16 with or without its mark; every kind of line end becomes a line feed.

    With `code_pages`, what is neither is read as Windows-1250 or 1251. That is for tables, in which
    only words have such letters: a wrong choice leaves a word unknown, and changes no number.
    """
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not code_pages or encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise invalid(f"Line {line} is not UTF-8 text; save the file as UTF-8.") from None
        # Cyrillic comes in whole words; a Latin word has an accented letter here and there.
        is_cyrillic = re.search(rb"[\xc0-\xff]{3}", data) and not re.search(rb"[a-z][\xc0-\xff]+[a-z]", data)
        # So is a letter with no Latin one beside it, as after the year in a Bulgarian date.
        is_cyrillic = is_cyrillic or (
            re.search(rb"[\xc0-\xff]", data) and not re.search(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data)
        )
        text = data.decode("cp1251" if is_cyrillic else "cp1250", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
