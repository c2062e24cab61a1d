// What can be done in each period of a book.

import { clock } from "../platform/clock.js";

export const STATES = {
  open: "Open",
  limited: "Limited",
  halted: "Halted",
  closed: "Closed",
  coming: "Not open yet",
  reserved: "Auction to come",
  unset: "No NTC",
  awaiting: "No totals",
};

export function statesOf(book, periods) {
  const takesRequests = periods[0].requests_open !== null;
  const isComing = book.first_open_period === null && clock.now < Date.parse(periods[0].start) && takesRequests;
  return periods.map(({ period, request_gate: gate }, index) => {
    if (book.halted_periods.includes(period)) return "halted";
    if (book.awaiting_totals.includes(period) && clock.now <= Date.parse(gate)) return "awaiting";
    if (book.reserved_periods.includes(period)) return "reserved";
    if (!isComing && period < (book.first_open_period ?? Infinity)) return "closed";
    if (book.ntc[index] === null) return "unset";
    if (isComing) return "coming";
    return book.restricted_to[index] === null ? "open" : "limited";
  });
}

export const hasEnded = (period) => Date.parse(period.end) <= clock.now;

/** The overload that can still be relieved, for each period. */
export const overloadAhead = (book, periods) => book.overload.map((mw, index) => (hasEnded(periods[index]) ? 0 : mw));
