// Times and days in words: always Central European, whatever the browser's zone.

const LOCAL = new Intl.DateTimeFormat("en-GB", {
  timeZone: "Europe/Belgrade",
  hourCycle: "h23",
  year: "numeric",
  ...Object.fromEntries(["month", "day", "hour", "minute", "second"].map((part) => [part, "2-digit"])),
});
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DAY_MS = 86_400_000;

/** An instant is a stamp from the API, or milliseconds since 1970. */
function local(instant) {
  return Object.fromEntries(LOCAL.formatToParts(new Date(instant)).map((part) => [part.type, part.value]));
}

export function dayOf(instant) {
  const { year, month, day } = local(instant);
  return `${year}-${month}-${day}`;
}

export function zoneOf(instant) {
  return (local(instant).hour - new Date(instant).getUTCHours() + 24) % 24 === 2 ? "CEST" : "CET";
}

/** When a day begins. The clocks never change around midnight. */
export const startOf = (day) => Date.parse(day) - (zoneOf(Date.parse(day)) === "CEST" ? 2 : 1) * 3_600_000;

/** The instant of a local hour such as 2027-03-08 06:00; null unless the clocks show it once, or it has its zone. */
export function parseHour(text) {
  const [, day, hour, zone] = /^(\S+)[ T](\d\d):00(?: (CES?T))?$/.exec(text.trim()) ?? [];
  if (!isDay(day)) return null;
  const fits = (ms) => dayOf(ms) === day && local(ms).hour === hour && (!zone || zoneOf(ms) === zone);
  const found = [1, 2].map((offset) => Date.parse(day) + (hour - offset) * 3_600_000).filter(fits);
  return found.length === 1 ? new Date(found[0]).toISOString() : null;
}

export function clockText(instant) {
  const { hour, minute, second } = local(instant);
  return `${hour}:${minute}:${second}`;
}

/** Such as 14:30. In October's repeated hour it has the zone. */
export function timeText(instant, { seconds = false } = {}) {
  const ms = new Date(instant).getTime();
  const repeated = [-1, 1].some((hours) => local(ms + hours * 3_600_000).hour === local(ms).hour);
  return clockText(ms).slice(0, seconds ? 8 : 5) + (repeated ? ` ${zoneOf(ms)}` : "");
}

export const isDay = (text) => /^2[01]\d\d-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true;

export const addDays = (day, count) => new Date(Date.parse(day) + count * DAY_MS).toISOString().slice(0, 10);

export const shortDay = (day) => `${Number(day.slice(8))} ${MONTHS[day.slice(5, 7) - 1]}`;

export const dateText = (day) => `${shortDay(day)} ${day.slice(0, 4)}`;

export const dayText = (day) => `${WEEKDAYS[new Date(day).getUTCDay()]} ${dateText(day)}`;

export const daysText = (first, last) => (first === last ? dateText(first) : `${shortDay(first)} – ${dateText(last)}`);

export const monthText = (month) => `${MONTHS[month.slice(5, 7) - 1]} ${month.slice(0, 4)}`;

export const momentText = (instant, options) => `${dateText(dayOf(instant))}, ${timeText(instant, options)}`;

export const spanText = ({ start, end }) => `${momentText(start)} – ${momentText(end)}`;

/** Such as 0:12:05, and from two days on in days. */
export function countdownText(ms) {
  if (ms >= 2 * DAY_MS) return `${Math.floor(ms / DAY_MS)} days`;
  const seconds = Math.max(0, Math.ceil(ms / 1000));
  const [hours, ...rest] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return `${hours}:${rest.map((part) => String(part).padStart(2, "0")).join(":")}`;
}
