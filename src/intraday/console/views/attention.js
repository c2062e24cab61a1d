// What staff should look at, wherever it is: overloads today and tomorrow, failing jobs and waiting payments.

import { overloadAhead } from "../book/states.js";
import { el } from "../parts/dom.js";
import { badge, empty, panel } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { get, list, path } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { allDirections, borderOf, timetableOf } from "../platform/market.js";
import { addDays, shortDay } from "../text/times.js";
import { counted, directionText } from "../text/values.js";

async function overloadOf(direction, day) {
  const book = await get(path`/capacity/${direction}/${day}`);
  const mw =
    book.overload.some(Boolean) && Math.max(...overloadAhead(book, (await timetableOf(direction, day)).periods));
  const href = `#/capacity?border=${borderOf(direction).name}&day=${day}`;
  return mw && { status: "overload", text: `${directionText(direction)}, ${shortDay(day)}: ${mw} MW`, href };
}

async function countOf(noun, status) {
  const { length } = await list(`/${noun}s`, `${noun}s`, { status });
  return length && { status, text: counted(length, noun), href: `#/${noun}s` };
}

export function attentionPanel({ signal }) {
  async function load() {
    const overloads = [0, 1].flatMap((ahead) =>
      allDirections().map((way) => overloadOf(way, addDays(clock.today, ahead))),
    );
    return (await Promise.all([...overloads, countOf("job", "failing"), countOf("payment", "waiting")])).filter(
      Boolean,
    );
  }
  const item = ({ status, text, href }) => el("li", el("a", { href }, badge(status), text));
  const draw = (items) => (items.length ? el("ul.menu.attention", items.map(item)) : empty("Nothing at present."));
  return panel("Needs attention", live({ signal, load, draw }));
}
