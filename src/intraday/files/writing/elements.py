"""What every XML document that we write is made of."""

import re

from lxml import etree

from intraday.files.reading.xml.parsing import Element
from intraday.market.instants import Stamp

_EIC = "A01"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def document(name: str, namespace: str | None = None, **attributes: str) -> Element:
    """A new root element, in a default namespace if one is given."""
    if namespace is None:
        return etree.Element(name, attributes)
    return etree.Element(f"{{{namespace}}}{name}", attributes, {None: namespace})  # type: ignore[dict-item]


def add(parent: Element, name: str, text: object = None, **attributes: str) -> Element:
    """A child in its parent's namespace. A character that XML cannot hold becomes U+FFFD."""
    cleaned = {key: _NOT_XML.sub("\ufffd", value) for key, value in attributes.items()}
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), cleaned)
    if text is not None:
        child.text = _NOT_XML.sub("\ufffd", str(text))
    return child


def add_eic(parent: Element, name: str, eic: str) -> None:
    """Add a child that holds an EIC and names its coding scheme."""
    add(parent, name, eic, codingScheme=_EIC)


def add_party(parent: Element, side: str, eic: str, role: str | None) -> None:
    """A CIM document's `sender` or `receiver`."""
    add_eic(parent, f"{side}_MarketParticipant.mRID", eic)
    if role is not None:
        add(parent, f"{side}_MarketParticipant.marketRole.type", role)


def second(at: Stamp) -> str:
    """As ENTSO-E writes the time of a document's creation."""
    return at[:19] + "Z"


def to_bytes(root: Element) -> bytes:
    """The whole document as indented UTF-8, with its declaration."""
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
