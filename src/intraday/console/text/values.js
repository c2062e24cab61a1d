// MW, money and the API's names in words, and MW from words. Money is never a number here.

import { Problem } from "../platform/api.js";

const MAX_MW = 100_000;

export function parseMw(text, what = "MW", least = 0) {
  // Not 1.000 or 1,000, which is one MW in some countries and a thousand in others.
  const [, digits] = /^(\d+)(?:[.,]00?)?$/.exec(text.replace(/\s/g, "")) ?? [];
  if (!(least <= +digits && +digits <= MAX_MW)) {
    throw new Problem(`${what}: “${text.trim()}” is not accepted; use whole MW from ${least} to ${MAX_MW}.`);
  }
  return +digits;
}

/** One value, or a list with one for each of `count` periods: 50; 30. In a list, each may be as low as `leastOfList`. */
export function parseMwOrList(text, count, what, leastOfList) {
  const parts = text.trim().split(/\s*[;\t]\s*/);
  if (parts.length === 1) return parseMw(text, what, 1);
  if (parts.length !== count) throw new Problem(`There are ${parts.length} values for ${counted(count, "period")}.`);
  return parts.map((part) => parseMw(part, what, leastOfList));
}

/** A decimal string, its thousands set apart. */
export const moneyText = (amount) => amount?.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f"));

/** A decimal string as the API takes it, from one typed with a comma or spaces. */
export const parseMoney = (text) => text.replace(/\s/g, "").replace(/^(\d+),(\d\d?)$/, "$1.$2");

export const directionText = (direction) => direction.replace("-", "\u00a0→\u00a0");

/** partly_accepted becomes Partly accepted. */
export const wordsOf = (name) => name.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const sellsPeriods = ({ timeframe }) => timeframe === "daily" || timeframe === "intraday";

export const TIMEFRAMES = ["yearly", "monthly", "daily", "intraday"];
