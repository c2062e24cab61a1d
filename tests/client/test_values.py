from datetime import UTC, datetime
from typing import Literal, get_args, get_origin, get_type_hints

import msgspec
import pytest

import intraday.client
from intraday.api import bids, invoices, payments
from intraday.client import AuctionTimes, Bid, Invoice, Payment, Receipt, Transfer
from intraday.gates import timetable

PUBLIC = [getattr(intraday.client, name) for name in intraday.client.__all__]
VALUES = [each for each in PUBLIC if issubclass(each, msgspec.Struct)]


def parts_of(hint):
    yield hint
    for part in get_args(hint):
        yield from parts_of(part)


@pytest.mark.parametrize("value", VALUES)
def test_a_value_is_frozen_and_untagged_and_holds_no_literal(value):
    assert value.__struct_config__.frozen
    assert value.__struct_config__.tag is None
    for name, hint in get_type_hints(value).items():
        for part in parts_of(hint):
            assert get_origin(part) is not Literal, name
            assert part in VALUES or not hasattr(part, "__struct_fields__"), name


@pytest.mark.parametrize(
    ("value", "wire"),
    [
        (AuctionTimes, timetable.AuctionTimes),
        (Bid, bids.BidEntry),
        (Invoice, invoices.InvoiceDetails),
        (Payment, payments.Payment),
    ],
)
def test_a_value_that_stands_alone_has_only_fields_of_the_wire(value, wire):
    assert set(value.__struct_fields__) <= set(wire.__struct_fields__)


def test_values_without_lists_can_be_hashed():
    receipt = Receipt(auction="MK-RS-D-20270115", receipt=1, received_at=datetime(2027, 1, 14, tzinfo=UTC))
    assert receipt in {receipt}
    for value in (Payment, Transfer):
        assert not {list, dict} & {get_origin(hint) for hint in get_type_hints(value).values()}
