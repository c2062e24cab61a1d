// Restrictions in force: placing one, and lifting it.

import { ask } from "../../parts/dialog.js";
import { el } from "../../parts/dom.js";
import { checkbox, choice, field, mwField, reasonField } from "../../parts/form.js";
import { badge, button, code, empty, panel, rowButton, spacer, toastProblem } from "../../parts/layout.js";
import { live } from "../../parts/live.js";
import { list, path, Problem } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { borderOf, market, periodsOf } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { AFTER_LOSS } from "../../text/events.js";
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

const isOn = (restriction, border) => borderOf(restriction.directions[0]).name === border.name;

function awaited(restriction) {
  const names = Object.values(borderOf(restriction.directions[0]).tsos).map((tso) => tso.name);
  return names.filter((name) => restriction.approvals.every((approval) => approval.tso !== name));
}

const mayLift = (restriction) =>
  session.runs(borderOf(restriction.directions[0])) &&
  (!session.me.tso || awaited(restriction).includes(session.me.tso));

/** Those in force today or later, the newest first, each with `what` it covers in words. On one border, or on all. */
async function inForce(border) {
  const byStatus = await Promise.all(
    ["active", "lifting"].map((status) => list("/restrictions", "restrictions", { status })),
  );
  const standing = byStatus
    .flat()
    .filter((r) => (r.until_lifted || r.after_loss || r.day >= clock.today) && (!border || isOn(r, border)));
  async function worded(r) {
    const hours = !r.until_lifted && hoursText(r.periods, await periodsOf(r.directions[0], r.day));
    return { ...r, what: `${directionsText(r)}, ${hours ? `${shortDay(r.day)}, ${hours}` : "every day until lifted"}` };
  }
  return Promise.all(standing.sort((a, b) => b.placed_at.localeCompare(a.placed_at)).map(worded));
}

const whyLines = (r) => [el("p", { dir: "auto" }, r.reason), r.after_loss && el("p.pending", AFTER_LOSS)];

/** `send` lifts what is `covered`, and gives those restrictions as they are afterwards. */
function askToLift(covered, send, fields) {
  const { tso } = session.me;
  const item = (r) => el("li", el("strong", `${extentText(r)}: ${r.what}`), whyLines(r));
  ask(tso ? `Approve lifting for ${tso}` : "Lift for both TSOs", {
    fields: [
      el("ul.cards.covered", covered.map(item)),
      fields,
      !tso && field("How the TSOs agreed (optional)", { name: "agreement", maxlength: 2000 }),
    ],
    label: tso ? "Approve" : "Lift",
    async action({ agreement, day }, write) {
      const after = await send(write, { agreement: agreement?.trim() || null }, day);
      const left = after.filter((r) => r.status !== "lifted");
      if (!left.length) return after.length > 1 ? `All ${after.length} are lifted.` : "The restriction is lifted.";
      return `Approved. ${left.length > 1 ? `${left.length} stand` : "One stands"} until ${awaited(left[0])} approves.`;
    },
  });
}

const askToLiftOne = (r) =>
  askToLift([r], async (write, body) => [await write("DELETE", path`/restrictions/${r.id}`, body)]);

/** One approval for all that are in force on a border, or for those that cover one day. */
export async function askToLiftAll(border) {
  const covered = await inForce(border);
  if (!covered.length) throw new Problem(`No restriction is in force on ${border.name}.`);
  if (!covered.some(mayLift))
    throw new Problem(`${session.me.tso} has approved lifting all on ${border.name} already.`);
  const days = [...new Set(covered.map((r) => (r.until_lifted ? clock.today : r.day)))].sort();
  const options = [["", "All of these"], ...days.map((day) => [day, `Only those that cover ${dayText(day)}`])];
  const send = async (write, body, day) =>
    (await write("DELETE", "/restrictions", body, { border: border.name, day })).restrictions;
  askToLift(covered, send, days.length > 1 && field("Which", choice({ name: "day" }, options)));
}

function card(restriction) {
  const { id, what, approvals } = restriction;
  return el(
    "li",
    el(
      "div.line",
      badge(restriction.mw ? "limited" : "halted", extentText(restriction)),
      spacer(),
      mayLift(restriction) && rowButton(session.me.tso ? "Approve lift" : "Lift", id, () => askToLiftOne(restriction)),
    ),
    el("strong", what),
    whyLines(restriction),
    approvals.length > 0 &&
      el("p.pending", `${approvals[0].tso} has approved lifting it; waiting for ${awaited(restriction)}.`),
    code(id),
  );
}

function liftAllButton(border, standing) {
  const there = standing.filter((r) => isOn(r, border));
  if (there.length < 2 || !there.some(mayLift)) return null;
  const label = `${session.me.tso ? "Approve lifting" : "Lift"} all ${there.length} on ${border.name}`;
  return el(
    "li",
    button(label, () => askToLiftAll(border).catch(toastProblem)),
  );
}

/** Whichever day the page shows: on one border, or on all. */
export function restrictionsPanel(page, border) {
  function draw(standing) {
    const buttons = market.borders.map((each) => liftAllButton(each, standing));
    return standing.length ? el("ul.cards", buttons, standing.map(card)) : empty("None in force.");
  }
  const when = ({ event }) => /^(restriction|lift)_/.test(event);
  return panel("Restrictions", live({ signal: page.signal, load: () => inForce(border), draw, when }));
}
