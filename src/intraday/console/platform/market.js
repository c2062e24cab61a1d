// What every view needs to know of the market: its borders, its timetables and its participants' names.

import { get, list, path } from "./api.js";
import { session } from "./session.js";

/** No change of the rules is earlier, so this day has the settings over which all of them are laid. */
const EARLIEST_DAY = "2000-01-01";

/** Fires "change" when the borders or their rules have changed. Rules are only to be had for a day, by `rulesOn`. */
export const market = Object.assign(new EventTarget(), { borders: [], participants: new Map() });

export const oppositeOf = (direction) => direction.split("-").reverse().join("-");

export const directionsOf = (border) => [border.name, oppositeOf(border.name)];

export const allDirections = () => market.borders.flatMap(directionsOf);

export const borderOf = (direction) => market.borders.find((border) => directionsOf(border).includes(direction));

export const isTable = (value) => value?.constructor === Object;

function overlaid(old, changed) {
  if (!isTable(old) || !isTable(changed)) return changed;
  const entries = Object.entries(changed).map(([name, value]) => [name, overlaid(old[name], value)]);
  return { ...old, ...Object.fromEntries(entries) };
}

function withEditions({ name, tsos, changes, last_day: lastDay, ...first }) {
  const editions = [{ from: "", rules: first }];
  for (const { from, ...changed } of changes) editions.push({ from, rules: overlaid(editions.at(-1).rules, changed) });
  return { name, tsos, changes, lastDay, editions };
}

export const hasEndedBefore = (border, day) => border.lastDay !== null && border.lastDay < day;

const NO_SALES = {
  intraday_requests: false,
  intraday_auctions: [],
  daily_auction: { enabled: false },
  long_term_auction: { enabled: false },
  nominations: { match_long_term: false, match_intraday: false },
};

/** The settings that govern a delivery day. */
export function rulesOn(border, day) {
  const { rules } = border.editions.findLast(({ from }) => from <= day);
  return hasEndedBefore(border, day) ? overlaid(rules, NO_SALES) : rules;
}

/** The settings of that day, and those of each later edition. */
export const rulesFrom = (border, day) =>
  [day, ...border.changes.map(({ from }) => from).filter((from) => from > day)].map((each) => rulesOn(border, each));

/** Whether these rules have a timeframe's rights nominated here, and not in another system. */
export const matches = ({ nominations, daily_auction: daily }, timeframe) =>
  timeframe === "intraday"
    ? nominations.match_intraday
    : nominations.match_long_term || (timeframe === "daily" && daily.enabled);

const PARTS = {
  auctions: (rules) =>
    rules.daily_auction.enabled || rules.long_term_auction.enabled || rules.intraday_auctions.length > 0,
  longTerm: (rules) => matches(rules, "monthly"),
  nominations: (rules) => matches(rules, "daily") || matches(rules, "intraday"),
  breaches: (rules) => matches(rules, "intraday"),
  settlement: (rules) => rules.settlement.enabled,
  creditLimits: (rules) => rules.credit_limits,
};

/** Whether any edition has this part of the market switched on. A past one counts, since its history and debts stay. */
export const has = (part) => market.borders.some(({ editions }) => editions.some(({ rules }) => PARTS[part](rules)));

export const nameOf = (eic) => market.participants.get(eic)?.name ?? eic;

export const timetableOf = (direction, day) => get(path`/timetable/${direction}/${day}`);

const knownPeriods = new Map();

/** A day's periods. They are kept until the borders are read again. */
export async function periodsOf(direction, day) {
  const key = `${borderOf(direction).name}/${day}`;
  if (!knownPeriods.has(key)) knownPeriods.set(key, timetableOf(direction, day));
  try {
    return (await knownPeriods.get(key)).periods;
  } catch (problem) {
    knownPeriods.delete(key);
    throw problem;
  }
}

/** Each border's periods on that day, by direction. */
export async function periodsOn(day) {
  return Object.fromEntries(await Promise.all(allDirections().map(async (way) => [way, await periodsOf(way, day)])));
}

export async function readRegister() {
  const register = await list("/participants", "participants");
  market.participants = new Map(register.map((participant) => [participant.eic, participant]));
  return register;
}

let [readsBegun, readInUse] = [0, 0];

/** The user's TSO is read with the borders, since it may have been renamed with them. */
export async function readBorders() {
  const [read, { token, me: before }] = [++readsBegun, session];
  const [{ borders }, me] = await Promise.all([
    get("/borders", { day: EARLIEST_DAY }),
    before?.tso && get("/me").catch(() => null),
  ]);
  if (read < readInUse) return;
  readInUse = read;
  knownPeriods.clear();
  const found = borders.map(withEditions);
  const hasChanged = JSON.stringify(found) !== JSON.stringify(market.borders);
  if (hasChanged) market.borders = found;
  if (me && session.me === before && me.tso !== before.tso) session.begin(token, me);
  if (hasChanged) market.dispatchEvent(new Event("change"));
}

export const readMarket = () => Promise.all([readBorders(), readRegister()]);
