// Following a border's two books. An `atc` message only says when to read: the books have the figures behind it.

import { live } from "../parts/live.js";
import { get, path } from "../platform/api.js";
import { link } from "../platform/link.js";
import { directionsOf, timetableOf } from "../platform/market.js";

/** `show` gets the two books, the day's periods, and whatever `beside` loads with them. */
export function followBooks({ border, day, signal, show, beside = () => null, ...options }) {
  const directions = directionsOf(border);
  let timetable;
  const node = live({
    ...options,
    signal,
    when: () => false,
    async load() {
      const books = Promise.all(directions.map((direction) => get(path`/capacity/${direction}/${day}`)));
      return Promise.all([books, timetable ?? timetableOf(border.name, day), beside()]);
    },
    show([books, read, other]) {
      timetable = read;
      show(books, timetable.periods, other);
    },
  });
  link.watch(day, signal);
  link.on("atc", (atc) => atc.day === day && directions.includes(atc.direction) && node.refresh(), signal);
  return node;
}
