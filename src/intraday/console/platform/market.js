// What every view needs to know of the market: its borders, its timetables and its participants' names.

import { get, list, path } from "./api.js";

export const market = {
  borders: [],
  participants: new Map(),
};

export const oppositeOf = (direction) => direction.split("-").reverse().join("-");

export const directionsOf = (border) => [border.name, oppositeOf(border.name)];

export const allDirections = () => market.borders.flatMap(directionsOf);

export const borderOf = (direction) => market.borders.find((border) => directionsOf(border).includes(direction));

const PARTS = {
  auctions: (border) =>
    border.daily_auction.enabled || border.long_term_auction.enabled || border.intraday_auctions.length > 0,
  longTerm: (border) => border.nominations.match_long_term,
  nominations: (border) => PARTS.longTerm(border) || border.daily_auction.enabled || PARTS.breaches(border),
  breaches: (border) => border.nominations.match_intraday,
  settlement: (border) => border.settlement.enabled,
};

/** Whether any border has this part of the market switched on. */
export const has = (part) => market.borders.some(PARTS[part]);

export const nameOf = (eic) => market.participants.get(eic)?.name ?? eic;

export const timetableOf = (direction, day) => get(path`/timetable/${direction}/${day}`);

const knownPeriods = new Map();

/** A day's periods. Only a restart can change them, so they are read once for each connection. */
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

export async function readMarket() {
  knownPeriods.clear();
  [{ borders: market.borders }] = await Promise.all([get("/borders"), readRegister()]);
}
