// Following a border's two books. An `atc` message only says when to read: the books have the figures behind it.

import { live } from "../parts/live.js";
import { get, path, Problem } from "../platform/api.js";
import { link } from "../platform/link.js";
import { directionsOf, periodsOf, readBorders } from "../platform/market.js";

/** `show` gets the two books, the day's periods, and whatever `beside` loads with them. */
export function followBooks({ border, day, signal, show, beside = () => null, ...options }) {
  const directions = directionsOf(border);
  let shown = [];
  const node = live({
    ...options,
    signal,
    seconds: 60,
    when: (event) => event.event === "flows_changed", // it moves the overload, and not the IdATC
    async load() {
      const books = Promise.all(directions.map((direction) => get(path`/capacity/${direction}/${day}`)));
      const [read, periods, other] = await Promise.all([books, periodsOf(border.name, day), beside()]);
      // A book can be carried over to other periods before the news of the change is here.
      if ([...read, ...shown].some((book) => book.atc.length !== periods.length)) {
        await readBorders();
        throw new Problem("This day’s periods have changed.", { code: "unavailable" });
      }
      return [read, periods, other];
    },
    show([books, periods, other]) {
      shown = books;
      show(books, periods, other);
    },
  });
  const stateOf = (each) => `${each.direction} ${each.seq} ${each.first_open_period} ${each.halted_periods}`;
  const isNews = (atc) => shown.every((book) => stateOf(book) !== stateOf(atc) || book.atc.length !== atc.mw.length);
  link.watch(day, signal);
  link.on(
    "atc",
    (atc) => atc.day === day && directions.includes(atc.direction) && isNews(atc) && node.refresh(),
    signal,
  );
  return node;
}
