"""Parsing XML that anyone may have sent. Nothing is fetched and no entity is expanded."""

import re

from lxml import etree

from intraday.files.reading import limits
from intraday.files.reading.text import decode_text
from intraday.market.refusals import invalid

Element = etree._Element

_DECLARATION = re.compile(r"\s*(?:<\?xml\s[^>]*>)?")
_DOCTYPE = re.compile(r"<!DOCTYPE[^>\[]*+(?:\[[^\]]*+\]\s*+)?>")


def parse_xml(data: bytes) -> Element:
    """The root element. A document that is malformed, too large or declares entities is refused."""
    # The bytes decide the encoding: an editor that saves a file anew leaves its declaration as it was.
    text = decode_text(data, code_pages=True).rstrip("\0\x1a")
    if text.count("<") > limits.XML_TAGS:
        raise limits.too_large("The document", limits.XML_TAGS, "tags")
    if "<!ENTITY" in text:
        raise invalid("The document declares entities, which are never expanded; write their values out.")
    text = _without(text, _DECLARATION.match(text))
    # With the DTD's line gone, an entity that it might have declared is an error, not a silent gap in a value.
    text = _without(text, _DOCTYPE.match(text, max(0, text.find("<!DOCTYPE"))))
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = "".join(filter(str.isprintable, error.msg or ""))[:200]
        raise invalid(f"The document is not well-formed XML: {cause}.") from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise invalid("The document's DOCTYPE cannot be passed over; remove it.")
    return root


def _without(text: str, found: re.Match[str] | None) -> str:
    """Line numbers stay as they were."""
    return text if found is None else text[: found.start()] + "\n" * found[0].count("\n") + text[found.end() :]


def name_of(element: Element) -> str:
    """The element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


class Fields:
    """An element's children by name, in any namespace. ECAN and ESS put a value in `v`; CIM in the text."""

    def __init__(self, element: Element) -> None:
        self.line = element.sourceline
        self._children: dict[str, list[Element]] = {}
        for child in element:
            self._children.setdefault(name_of(child), []).append(child)

    def all(self, *names: str) -> list[Element]:
        """Every child that has one of these names."""
        return [child for name in names for child in self._children.get(name, ())]

    def other_than(self, names: set[str]) -> tuple[str, object] | None:
        """The name and line of the first child that has none of these names, if any."""
        if self._children.keys() <= names:
            return None
        return next((name, found[0].sourceline) for name, found in self._children.items() if name not in names)

    def one(self, *names: str) -> Element | None:
        """The child with one of these names, if any. A second one is refused."""
        found = self.all(*names)
        if len(found) > 1:
            raise invalid(f"Line {found[1].sourceline}: {name_of(found[1])} is given twice; give it once.")
        return found[0] if found else None

    def value(self, *names: str) -> str | None:
        """That child's value; None if it is missing or empty."""
        found = self.one(*names)
        return None if found is None else (found.get("v") or found.text or "").strip() or None
