// Changes of a border's rules, and its last day, in words.

import { clock } from "../platform/clock.js";
import { hasEndedBefore, isTable } from "../platform/market.js";
import { dateText } from "./times.js";

export const comingChanges = (border) =>
  border.changes.filter(({ from }) => from > clock.today && !hasEndedBefore(border, from));

/** Under their names in the configuration, such as resolution_minutes = 15, daily_auction.max_bid_mw = 100. */
export const settingsText = (settings, within = "") =>
  Object.entries(settings)
    .map(([name, value]) =>
      isTable(value) ? settingsText(value, `${within}${name}.`) : `${within}${name} = ${JSON.stringify(value)}`,
    )
    .join(", ");

export const lastDayText = (border) => `Last delivery day: ${dateText(border.lastDay)}`;

/** The next change, or else the last day; null if there is neither. */
export function outlookText(border) {
  const [next] = comingChanges(border);
  return next ? `New rules from ${dateText(next.from)}` : border.lastDay && lastDayText(border);
}
