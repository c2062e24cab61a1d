// Periods in words, and from words. `periods` is the list from a day's timetable.

import { Problem } from "../platform/api.js";

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

/** Runs of equal values in a list that has one for each period. */
export function runsOf(values) {
  const runs = [];
  values.forEach((value, index) => {
    if (runs.length && runs.at(-1).value === value) runs.at(-1).last = index + 1;
    else runs.push({ value, first: index + 1, last: index + 1 });
  });
  return runs;
}

function spansOf(numbers) {
  return runsOf(range(1, Math.max(0, ...numbers)).map((period) => numbers.includes(period))).filter((run) => run.value);
}

/** Such as 9-12, 15. */
export function numbersText(numbers) {
  return spansOf(numbers)
    .map(({ first, last }) => (first === last ? first : `${first}-${last}`))
    .join(", ");
}

/** Such as 08:00–12:00, 14:00–15:00; on a day when the clocks change, with the zones. */
export function hoursText(numbers, periods) {
  const span = ({ first, last }) => {
    const [[from, , fromZone], [, to, toZone]] = [first, last].map((period) => periods[period - 1].label.split(/[- ]/));
    const start = fromZone === toZone ? from : `${from} ${fromZone}`;
    return `${start}–${to === "00:00" ? "24:00" : to}${toZone ? ` ${toZone}` : ""}`;
  };
  return spansOf(numbers).map(span).join(", ");
}

export function periodsText(numbers) {
  return `${numbers.length === 1 ? "period" : "periods"} ${numbersText(numbers)}`;
}

/** Each value other than 0, with the periods that have it, the largest first. */
export function byValue(mw) {
  const values = [...new Set(mw.filter(Boolean))].sort((a, b) => b - a);
  return values.map((value) => [value, range(1, mw.length).filter((period) => mw[period - 1] === value)]);
}

/** Such as 30 MW in 08:00–10:00. More than `most` different values are given as a range. */
export function profileText(mw, periods, most = 3) {
  const groups = byValue(mw);
  if (groups.length <= most) return groups.map(([value, at]) => `${value} MW in ${hoursText(at, periods)}`).join("; ");
  return `${groups.at(-1)[0]} to ${groups[0][0]} MW in ${hoursText(
    groups.flatMap(([, at]) => at),
    periods,
  )}`;
}

export function parsePeriods(text, count) {
  const numbers = new Set();
  for (const part of text
    .trim()
    .replace(/\s*[-–]\s*/g, "-")
    .split(/[,;\s]+/)
    .filter(Boolean)) {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
    if (!(1 <= +first && +first <= +last && +last <= count)) {
      throw new Problem(`“${part}” names no periods of this day; use 1 to ${count}, as in 9-12, 15.`);
    }
    range(+first, +last).forEach((period) => numbers.add(period));
  }
  if (!numbers.size) throw new Problem("Select periods in the grid, or type their numbers, as in 9-12, 15.");
  return [...numbers].sort((a, b) => a - b);
}
