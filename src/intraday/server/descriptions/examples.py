"""Examples of the websocket's messages, and what a bot's author must know beyond their types.

A test sends the ops to a server, and checks all of them against their schemas.
"""

from typing import Any

_WHERE = {"direction": "BA-RS", "day": "2027-01-15"}
_EIC = "99XIMAGINARY---9"
_NOW = "2027-01-14T17:00:00.004211Z"
_GRANT = {**_WHERE, "id": "r1", "periods": [9, 10], "mw": 30, "cai": "BA-RS-I412-7QX2M4KD", "seq": 412}

GUIDE = """\
One JSON object in each text message. Send `Authorization: Bearer TOKEN` with the handshake, or a `login`; without \
either, only public data can be watched.

Each message that you send has an `op`, and an `id` that its answer repeats. Each that you get has a `type`. Answers \
can overtake each other, so match them by `id`, and pass over types and fields that you do not know.

A `day` is a calendar day in Central European time, of 23, 24 or 25 hours. Its periods are numbered from 1, so in a \
list for the whole day period 1 is `mw[0]`. The direction MK-RS is a flow out of MK into RS.

To trade, `subscribe`, read the `atc`, and send a `request`. A `result` is final, and an `error` is no decision. After \
a lost connection, send every unanswered request again with the same `id`. A grant is firm and must be nominated in \
full, over HTTP: see `put_nomination` and `put_default_nomination` in /api/v1/openapi.json."""

# Only the fields; the tag, `op` or `type`, is added from the message's name.
EXAMPLES: dict[str, dict[str, dict[str, Any]]] = {
    "request": {
        "flat": {"id": "r1", **_WHERE, "periods": [9, 10], "mw": 30},
        "as_much_as_fits": {"id": "r2", **_WHERE, "periods": [11], "mw": 500, "min_mw": 1},
        "profile": {"id": "p1", **_WHERE, "periods": [12, 13], "mw": [10, 40], "valid_until": "2027-01-14T17:00:02Z"},
    },
    "login": {"token": {"id": "l1", "token": "idt_..."}},
    "subscribe": {"one_day": {"id": "s1", **_WHERE}, "everything": {"id": "s2"}},
    "unsubscribe": {"one": {"id": "s1"}},
    "follow": {"from_now": {"id": "f1"}, "resumed": {"id": "f2", "after": {"BA-RS": 1}}},
    "result": {
        "accepted": {"status": "accepted", **_GRANT, "received_at": _NOW},
        "rejected": {
            "id": "r3",
            "status": "rejected",
            **_WHERE,
            "periods": [9],
            "seq": 413,
            "received_at": _NOW,
            "code": "insufficient_atc",
            "message": "12 MW is available.",
            "available_mw": 12,
        },
    },
    "error": {"bad_mw": {"id": "r4", "code": "invalid_request", "message": "`mw`: it must be whole MW."}},
    "logged_in": {"participant": {"id": "l1", "role": "participant", "name": _EIC}},
    "subscribed": {"one": {"id": "s1"}},
    "unsubscribed": {"one": {"id": "s1"}},
    "following": {"one": {"id": "f1", "after": {"BA-RS": 411}, "tags": {"BA-RS": "N5TQ2LZA"}}},
    "atc": {
        "12_mw_left_in_periods_9_and_10": {
            **_WHERE,
            "seq": 412,
            "mw": [42] * 8 + [12, 12] + [42] * 14,
            "first_open_period": 1,
            "halted_periods": [],
        }
    },
    "event": {
        "grant": {
            "journal": "BA-RS",
            "tag": "B3NWR6TE",
            "at": _NOW,
            "event": "grant",
            **_GRANT,
            "participant": _EIC,
            "requested_mw": 30,
            "min_mw": 30,
        }
    },
    "heartbeat": {"idle": {"now": _NOW, "ready": True, "subscriptions": [], "feed": None, "feed_tags": None}},
    "alarms": {"none": {"alarms": []}},
}

_BY_PERIOD = "MW for each period of the day: period 1 is `mw[0]`."

NOTES = {
    "Atc": {
        "mw": f"{_BY_PERIOD} A period whose gate has closed keeps its value.",
        "first_open_period": "It and all later periods can be requested, except `reserved_periods`; null if none can.",
        "seq": "That of the last change. A state includes a grant once this has reached the result's `seq`.",
    },
    "Result": {
        "cai": "Of a grant: the name of the right, under which it is nominated.",
        "mw": "Of a grant: what was granted in each of `periods`; for a profile, the largest value.",
        "profile_mw": "Of a granted profile: the MW for each of `periods`, which are in rising order.",
        "available_mw": "With `insufficient_atc`: the most that fits every period.",
        "received_at": "The platform's time of arrival, which decides gates and order.",
    },
    "Heartbeat": {"now": "The platform's time, which need not be yours."},
    "Right": {"mw": _BY_PERIOD},
    "NewNomination": {"mw": _BY_PERIOD},
    "Capacity": {"atc": "The IdATC for each period of the day: period 1 is `atc[0]`, as in all its lists of MW."},
}
"""What to say of a component's fields, after any description that their types have."""

BODIES: dict[str, dict[str, Any]] = {
    "post_request": EXAMPLES["request"]["flat"],
    "put_nomination": {"counterpart": _EIC, "mw": [0] * 8 + [30, 30] + [0] * 14},
    "put_default_nomination": {"counterpart": _EIC},
    "put_bids": {"bids": [{"period": 9, "mw": 20, "price": "4.50"}]},
    "put_return": {"cai": "MK-RS-Y-7QX2M4KD", "mw": 10},
    "post_complaint": {"text": "Our second bid is missing from the results."},
    "post_transfer": {
        "cai": "MK-RS-M-7QX2M4KD",
        "receiver": _EIC,
        "mw": 10,
        "first_day": "2027-02-01",
        "last_day": "2027-02-07",
    },
    "patch_transfer": {"status": "confirmed"},
    "post_participant_token": {"name": "dashboard", "scope": "read"},
}
"""A body for each HTTP call that a participant makes with one, by its `operationId`."""
