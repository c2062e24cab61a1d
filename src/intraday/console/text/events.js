// The journal's events in a sentence. One that has none here is named with its subject, so new ones need no change.

import { nameOf } from "../platform/market.js";
import { periodsText } from "./periods.js";
import { dateText, isDay, shortDay } from "./times.js";
import { directionText, wordsOf } from "./values.js";

// Isolated, so that a name written right to left cannot reorder the figures around it.
const who = (eic) => `\u2068${nameOf(eic)}\u2069`;
function where({ direction, directions = [direction], day, periods, resolution_minutes: formerMinutes }) {
  const when = periodsText(periods, directions[0], day, formerMinutes);
  return `${directions.map(directionText).join(" and ")}, ${shortDay(day)}, ${when}`;
}
const extent = (e) => (e.until_lifted ? `${e.directions.map(directionText).join(" and ")}, until lifted` : where(e));
/** What sets apart the halts that the platform places after a restore. */
export const AFTER_LOSS = "Placed after a loss of data, it holds auctions and scheduled documents too.";
const why = (e) => (e.after_loss ? `${AFTER_LOSS} ${e.reason}` : e.reason);
const span = (mw) => [...new Set([Math.min(...mw), Math.max(...mw)])].join(" to ");

/** What a curtailment asked for. Older ones have only the one value. */
export const reliefText = (c) => `${span([c.reduce_by_mw, ...(c.reduce_by_period_mw ?? []).filter(Boolean)])} MW`;

const SENTENCES = {
  grant: (e) => `${span(e.profile_mw ?? [e.mw])} MW granted to ${who(e.participant)}: ${where(e)}`,
  rejection: (e) =>
    `${span(e.profile_mw ?? [e.requested_mw])} MW refused to ${who(e.participant)} (${e.code}): ${where(e)}`,
  ntc_set: (e) => `NTC set to ${span(e.mw)} MW: ${where(e)}`,
  restriction_placed: (e) => `${e.mw ? `Limited to ${e.mw} MW more` : "Halted"}: ${extent(e)}. ${why(e)}`,
  restriction_extended: (e) => `Restriction ${e.id} also covers ${shortDay(e.day)}`,
  lift_approved: (e) => `${e.tso} approved lifting ${e.id}`,
  restriction_lifted: (e) => `Restriction ${e.id} lifted`,
  curtailment: (e) => `Curtailed by ${reliefText(e)}: ${where(e)}. ${e.reason}`,
  right_curtailed: (e) => `Right ${e.cai} curtailed by ${span(e.cut_mw.filter(Boolean))} MW on ${shortDay(e.day)}`,
  nominated_by_default: (e) => `${e.mw} MW of ${who(e.holder)} nominated by default: ${where(e)}`,
  edition_recorded: ({ edition: { first_day: first } }) =>
    `Rules recorded${isDay(first) ? ` from ${dateText(first)}` : ""}`,
  notice: (e) => `Notice: ${e.text}`,
  job_ran: (e) => `Job done: ${e.job.title}`,
  job_scheduled: (e) => `Job scheduled: ${e.job.title}`,
};

export function eventText(event) {
  if (Object.hasOwn(SENTENCES, event.event)) return SENTENCES[event.event](event);
  const { auction, number, id, participant, holder, direction, day } = event;
  const details = [
    auction ?? number ?? id,
    (participant ?? holder) && who(participant ?? holder),
    direction && directionText(direction),
    day && shortDay(day),
  ].filter(Boolean);
  return wordsOf(event.event) + (details.length ? `: ${details.join(", ")}` : "");
}
