// Periods in words, and from words. `periods` is the list from a day's timetable.

import { Problem } from "../platform/api.js";
import { borderOf, rulesOn } from "../platform/market.js";
import { addDays, clockText, startOf, zoneOf } from "./times.js";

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

/** The labels that a day's timetable gives these periods, for lists that span too many days to read each one's. */
function labelsOf(numbers, day, length) {
  const [start, labels] = [startOf(day), []];
  const changes = zoneOf(start) !== zoneOf(startOf(addDays(day, 1)));
  for (const period of spansOf(numbers).flatMap(({ first, last }) => [first, last])) {
    const at = start + (period - 1) * length * 60_000;
    const from = clockText(at).slice(0, 5);
    const to = new Date(Date.parse(`${day}T${from}Z`) + length * 60_000).toISOString().slice(11, 16);
    labels[period - 1] = { label: `${from}-${to}${changes ? ` ${zoneOf(at)}` : ""}` };
  }
  return labels;
}

/** Such as periods 9-12 (08:00–12:00). `formerMinutes` is for numbers from before the day was given other periods. */
export function periodsText(numbers, direction, day, formerMinutes) {
  const length = formerMinutes ?? (borderOf(direction) && rulesOn(borderOf(direction), day).resolution_minutes);
  const hours = length ? ` (${hoursText(numbers, labelsOf(numbers, day, length))})` : "";
  return `${numbers.length === 1 ? "period" : "periods"} ${numbersText(numbers)}${hours}`;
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

const TIME = String.raw`(\d{1,2}):([0-5]\d)(?: ?(CES?T))?`;
/** The source of a pattern for times such as 08:00-12:00, or 02:00-03:00 CEST. */
export const TIMES = `${TIME} ?[-–] ?${TIME}`;

/** The periods from one time to another. market/periods.py reads them in the same way. */
function between([text, fromHour, fromMinute, fromZone, toHour, toMinute, toZone], periods) {
  const [from, to] = [fromHour * 60 + +fromMinute, toHour * 60 + +toMinute || 1440];
  const length = (Date.parse(periods[0].end) - Date.parse(periods[0].start)) / 60_000;
  if (from >= 1440 || to > 1440) throw new Problem(`“${text}” is not within one day; use times from 00:00 to 24:00.`);
  if (from % length || to % length) {
    throw new Problem(`“${text}” cuts through a period; here one starts every ${length} minutes from 00:00.`);
  }
  const starting = (minute, zone) =>
    periods
      .filter(({ label }) => label.slice(0, 2) * 60 + +label.slice(3, 5) === minute)
      .filter(({ start }) => !zone || zone === zoneOf(start))
      .map(({ period }) => period);
  function one(found, hour, minute, zone) {
    const shown = `${hour}:${minute}${zone ? ` ${zone}` : ""}`;
    if (!found.length) throw new Problem(`Central European clocks do not show ${shown} on this day.`);
    if (found.length > 1) throw new Problem(`${shown} comes twice; write ${shown} CEST for the first, or ${shown} CET.`);
    return found[0];
  }
  const [firsts, lasts] = [starting(from, fromZone), starting(to, toZone).map((period) => period - 1)];
  const first = one(firsts.length > 1 ? starting(from, toZone) : firsts, fromHour, fromMinute, fromZone);
  const last = one(lasts.length === 1 ? lasts : starting(to - length, toZone), toHour, toMinute, toZone);
  if (last < first) throw new Problem(`“${text}” must end after it starts, on the same day.`);
  return range(first, last);
}

function numbered(part, count) {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
  if (1 <= +first && +first <= +last && +last <= count) return range(+first, +last);
  throw new Problem(`“${part}” names no periods of this day; use 1 to ${count}, as in 9-12, 15, or 08:00-12:00.`);
}

/** Reads numbers such as 9-12, 15, and times such as 08:00-12:00. */
export function parsePeriods(text, periods) {
  const plain = text.toUpperCase().replace(/\s*[-–]\s*/g, "-");
  const parts = [...plain.matchAll(new RegExp(`${TIMES}(?![^,;\\s])|[^,;\\s]+`, "g"))];
  const numbers = parts.flatMap((part) => (part[1] ? between(part, periods) : numbered(part[0], periods.length)));
  if (!numbers.length) throw new Problem("Select periods in the grid, or type them, as in 9-12, 15 or 08:00-12:00.");
  return [...new Set(numbers)].sort((a, b) => a - b);
}
