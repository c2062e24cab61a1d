// "Needs attention", at the foot of every page: the user's alarms. There, a new one moves no button under the pointer.

import { el, fill } from "../parts/dom.js";
import { button, spacer, toastProblem } from "../parts/layout.js";
import { keepFresh } from "../parts/live.js";
import { alarms } from "../platform/alarms.js";
import { list, path, writer } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { link } from "../platform/link.js";
import { borderOf, has, periodsOf } from "../platform/market.js";
import { session } from "../platform/session.js";
import { kindOf } from "../text/alarms.js";
import { dayOf, momentText, timeText } from "../text/times.js";
import { counted } from "../text/values.js";
import { askToRelieve } from "../views/capacity/curtail.js";
import { askToLiftAll } from "../views/capacity/restrictions.js";
import { bellSwitch } from "./bell.js";

const write = writer({ quiet: true });

async function acknowledge(...chosen) {
  for (const { id } of chosen) {
    try {
      await write("POST", path`/alarms/${id}/acknowledgement`);
    } catch (problem) {
      if (problem.code !== "not_found") throw problem; // its cause has ended meanwhile
    }
  }
}

/** What an operator can do about a kind of alarm without leaving the page. */
const REMEDIES = {
  overload: ["Relieve", async ({ direction, day }) => askToRelieve(direction, day, await periodsOf(direction, day))],
  lift_waiting: ["Approve", ({ border }) => askToLiftAll(borderOf(border))],
};

const kindBadge = ({ name, tone }, more) => el(`span.badge.${tone}`, name, more);

function line(alarm) {
  const { id, border, day, message, since, acknowledged, mw } = alarm;
  const kind = kindOf(alarm);
  const tool = (label, act) =>
    button(label, () => act(alarm).catch(toastProblem), "small", { "aria-describedby": id, "data-key": label + id });
  const place = new URLSearchParams(Object.entries({ border, day }).filter(([, value]) => value));
  return el(
    "li",
    { class: acknowledged && "acknowledged" },
    kindBadge(kind, mw && ` ${mw} MW`),
    el(
      kind.view ? "a.message" : "span.message",
      { id, href: kind.view && `#/${kind.view}?${place}`, "data-key": id },
      message,
    ),
    el("time.aside", dayOf(since) === clock.today ? timeText(since) : momentText(since)),
    el(
      "span.actions",
      alarm.kind in REMEDIES && session.runs(borderOf(border)) && tool(...REMEDIES[alarm.kind]),
      acknowledged ? el("small", "Acknowledged") : tool("Acknowledge", acknowledge),
    ),
  );
}

/** Payments that wait for a decision are no alarm, but staff would not otherwise look for them. */
function waitingPayments() {
  const node = el("a", { href: "#/payments", hidden: true });
  let leaving;
  function start() {
    leaving?.abort();
    leaving = new AbortController();
    node.hidden = true;
    if (!session.isStaff || !has("settlement")) return;
    keepFresh(node, {
      signal: leaving.signal,
      seconds: 3600,
      when: ({ event }) => event.startsWith("payment_"),
      load: () => list("/payments", "payments", { status: "waiting" }),
      show: ({ length }) => (fill(node, `${counted(length, "payment")} waiting`).hidden = !length),
    });
  }
  session.addEventListener("change", start);
  start();
  return node;
}

export function showAttention(node) {
  const [state, tools] = [el("span", { role: "status" }), el("span.tools")];
  const lines = el("ul", { tabindex: 0, "aria-label": "Alarms" });
  const heading = [el("h2", "Needs attention"), state, tools, waitingPayments(), spacer(), bellSwitch()];
  fill(node, el("div.heading", heading), lines);
  const unfolded = { new: true, acknowledged: false };

  /** It names each kind, so none is missed while the list is folded or scrolled. */
  function foldButton(group, members) {
    const kinds = Object.values(Object.groupBy(members, ({ kind }) => kind));
    const badges = kinds.map((alike) => kindBadge(kindOf(alike[0]), alike.length > 1 && ` × ${alike.length}`));
    const toggle = () => {
      unfolded[group] = !unfolded[group];
      show();
    };
    const attributes = { "aria-expanded": String(unfolded[group]), "data-key": group };
    return members.length > 0 && button([`${members.length} ${group}`, badges], toggle, "small.disclosure", attributes);
  }

  function show() {
    const [fresh, known] = [alarms.unacknowledged, alarms.all?.filter((alarm) => alarm.acknowledged) ?? []];
    node.hidden = !session.me;
    node.dataset.tone = fresh.length ? kindOf(fresh[0]).tone : "";
    if (!link.isLive || !alarms.all) fill(state, "Not up to date");
    else if (fresh.length)
      fill(state, el("span.unseen", `${counted(fresh.length, "alarm")}: ${kindOf(fresh[0]).name}`));
    else fill(state, !known.length && "Nothing at present");
    fill(
      tools,
      foldButton("new", fresh),
      fresh.length > 1 && button("Acknowledge all", () => acknowledge(...fresh).catch(toastProblem), "small"),
      foldButton("acknowledged", known),
    );
    fill(lines, unfolded.new && fresh.map(line), unfolded.acknowledged && known.map(line)).hidden = !lines.firstChild;
  }

  alarms.addEventListener("raised", () => (unfolded.new = true));
  alarms.addEventListener("change", show);
  link.on("state", show);
  show();
}
