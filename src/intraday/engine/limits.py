"""The limits that the configuration file can set."""

from typing import Annotated

from msgspec import Meta

from intraday.market.values import Input

FILE_BYTES = 50_000_000

Count = Annotated[int, Meta(ge=1, le=1 << 30, description="a whole number, at least 1")]
CountOrOff = Annotated[int, Meta(ge=0, le=1 << 30, description="a whole number, or 0 for no limit")]
Seconds = Annotated[float, Meta(ge=0.01, le=3600, description="seconds from 0.01 to 3600")]


class Limits(Input):
    """Each is explained in docs/reference/configuration.md."""

    requests_per_second: CountOrOff = 200
    other_messages_per_second: CountOrOff = 1000
    rejections_per_day: CountOrOff = 200_000
    ineligible_decisions_per_day: CountOrOff = 100
    stored_bytes_per_day: CountOrOff = 50_000_000
    failed_logins_per_minute: CountOrOff = 20
    message_bytes: Annotated[int, Meta(ge=1024, le=1 << 20, description="1024 to 1048576 bytes")] = 16_384
    body_bytes: Count = 1 << 20
    file_bytes: Annotated[int, Meta(ge=1024, le=FILE_BYTES, description=f"1024 to {FILE_BYTES} bytes")] = FILE_BYTES
    horizon_days: Annotated[int, Meta(ge=2, le=3660, description="2 to 3660 days")] = 500
    archive_after_days: Annotated[int, Meta(ge=0, le=3660, description="1 to 3660 days, or 0 for never")] = 14
    embedded_store_bytes: Annotated[int, Meta(ge=0, le=1 << 50, description="bytes, or 0 for half the memory")] = 0
    waiting_requests: Count = 20_000
    waiting_commands: Count = 200
    reads_in_progress: Count = 400
    downloads_in_progress: Count = 20
    connections: Count = 20_000
    subscriptions: Count = 100
    backlog_bytes: Annotated[int, Meta(ge=1 << 16, description="at least 65536 bytes")] = 4 << 20
    heartbeat_seconds: Seconds = 5
    stall_seconds: Seconds = 30
    store_timeout_seconds: Seconds = 2
