// Restrictions in force: placing one, and lifting it.

import { ask } from "../../parts/dialog.js";
import { el } from "../../parts/dom.js";
import { checkbox, field, mwField, reasonField } from "../../parts/form.js";
import { badge, code, empty, panel, rowButton, spacer } from "../../parts/layout.js";
import { live } from "../../parts/live.js";
import { list, path } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { borderOf, timetableOf } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { hoursText } from "../../text/periods.js";
import { dayText, shortDay } from "../../text/times.js";
import { directionText, parseMw } from "../../text/values.js";

export const extentText = (r) => (r.mw ? `Limited to ${r.mw} MW` : "Halted");

export const directionsText = (r) =>
  r.directions.length > 1 ? r.directions[0].replace("-", " ↔ ") : directionText(r.directions[0]);

export function askToRestrict(direction, chosen, { border, day, periods }) {
  ask(`Restrict ${directionText(direction)}`, {
    intro: `${dayText(day)}, ${hoursText(chosen, periods)}. Granted rights stay. Lifting takes both TSOs.`,
    fields: [
      mwField("At most this much more, MW (0 is a halt)", "mw"),
      reasonField(),
      checkbox("In both directions", "both"),
    ],
    label: "Restrict",
    kind: "danger",
    async action({ mw, reason, both }, write) {
      const where = both ? { border: border.name } : { direction };
      const placed = await write("POST", "/restrictions", { ...where, day, periods: chosen, mw: parseMw(mw), reason });
      return `${extentText(placed)}: ${directionsText(placed)}, ${hoursText(placed.periods, periods)}.`;
    },
  });
}

function awaited(restriction) {
  const names = Object.values(borderOf(restriction.directions[0]).tsos).map((tso) => tso.name);
  return names.filter((name) => restriction.approvals.every((approval) => approval.tso !== name));
}

function askToLift(restriction, what) {
  const { tso } = session.me;
  ask(tso ? `Approve lifting for ${tso}` : "Lift for both TSOs", {
    intro: `${extentText(restriction)}: ${what}. ${restriction.reason}`,
    fields: !tso && field("How the TSOs agreed (optional)", { name: "agreement", maxlength: 2000 }),
    label: tso ? "Approve" : "Lift",
    async action({ agreement }, write) {
      const after = await write("DELETE", path`/restrictions/${restriction.id}`, {
        agreement: agreement?.trim() || null,
      });
      return after.status === "lifted"
        ? "The restriction is lifted."
        : `Approved. It stands until ${awaited(after)} approves.`;
    },
  });
}

function card(restriction) {
  const { id, directions, day, hours, approvals, reason } = restriction;
  const what = `${directionsText(restriction)}, ${shortDay(day)}, ${hours}`;
  const tso = session.me?.tso;
  const mayLift = session.runs(borderOf(directions[0])) && (!tso || awaited(restriction).includes(tso));
  return el(
    "li",
    el(
      "div.line",
      badge(restriction.mw ? "limited" : "halted", extentText(restriction)),
      spacer(),
      mayLift && rowButton(tso ? "Approve lift" : "Lift", id, () => askToLift(restriction, what)),
    ),
    el("strong", what),
    el("p", { dir: "auto" }, reason),
    approvals.length > 0 &&
      el("p.pending", `${approvals[0].tso} has approved lifting it; waiting for ${awaited(restriction)}.`),
    code(id),
  );
}

/** Those of today and later, whichever day the page shows: on one border, or on all. */
export function restrictionsPanel(page, border) {
  async function load() {
    const byStatus = await Promise.all(
      ["active", "lifting"].map((status) => list("/restrictions", "restrictions", { status })),
    );
    const standing = byStatus
      .flat()
      .filter((r) => r.day >= clock.today && (!border || borderOf(r.directions[0]).name === border.name));
    const withHours = async (r) => ({
      ...r,
      hours: hoursText(r.periods, (await timetableOf(r.directions[0], r.day)).periods),
    });
    return Promise.all(standing.sort((a, b) => b.placed_at.localeCompare(a.placed_at)).map(withHours));
  }
  const draw = (standing) => (standing.length ? el("ul.cards", standing.map(card)) : empty("None in force."));
  const when = ({ event }) => /^(restriction|lift)_/.test(event);
  return panel("Restrictions", live({ signal: page.signal, load, draw, when }));
}
