// What every view needs to know of the market: its borders, its timetables and its participants' names.

import { get, list, path } from "./api.js";

export const market = {
  borders: [],
  participants: new Map(),
};

export const directionsOf = (border) => [border.name, border.name.split("-").reverse().join("-")];

export const allDirections = () => market.borders.flatMap(directionsOf);

export const borderOf = (direction) => market.borders.find((border) => directionsOf(border).includes(direction));

export const nameOf = (eic) => market.participants.get(eic)?.name ?? eic;

export const timetableOf = (direction, day) => get(path`/timetable/${direction}/${day}`);

/** Each border's periods on that day, by direction. */
export async function periodsOn(day) {
  const timetables = await Promise.all(market.borders.map((border) => timetableOf(border.name, day)));
  return Object.fromEntries(
    market.borders.flatMap((b, i) => directionsOf(b).map((way) => [way, timetables[i].periods])),
  );
}

export async function readRegister() {
  const register = await list("/participants", "participants");
  market.participants = new Map(register.map((participant) => [participant.eic, participant]));
  return register;
}

export async function readMarket() {
  [{ borders: market.borders }] = await Promise.all([get("/borders"), readRegister()]);
}
