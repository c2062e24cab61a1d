// What operators have published: notices, restrictions and curtailments.

import { ask } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { field } from "../parts/form.js";
import { badge, button, code, empty, panel, spacer, toolbar } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { table } from "../parts/table.js";
import { list } from "../platform/api.js";
import { session } from "../platform/session.js";
import { reliefText } from "../text/events.js";
import { periodsText } from "../text/periods.js";
import { momentText, shortDay } from "../text/times.js";
import { directionText, wordsOf } from "../text/values.js";
import { directionsText, extentText } from "./capacity/restrictions.js";

export function noticeList(notices) {
  const item = ({ at, text }) => el("li", el("time.aside", momentText(at)), el("p", { dir: "auto" }, text));
  return notices.length ? el("ul.cards", notices.toReversed().map(item)) : empty("No notices.");
}

function askForNotice() {
  ask("Send a notice", {
    intro: "It goes to everyone at once, and cannot be taken back.",
    fields: field("Text", el("textarea.prose", { name: "text", rows: 4, maxlength: 2000, required: true })),
    label: "Send",
    async action({ text }, write) {
      await write("POST", "/notices", { text }); // it comes back as an event, like everyone else's
    },
  });
}

const delivery = (each) =>
  each.until_lifted
    ? `From ${shortDay(each.day)} until lifted`
    : `${shortDay(each.day)}, ${periodsText(each.periods, each.direction ?? each.directions[0], each.day)}`;
const reason = (each) => [el("div", { dir: "auto" }, each.reason), code(each.id)];

const RESTRICTIONS = [
  ["Placed", (each) => momentText(each.placed_at)],
  ["Direction", directionsText],
  ["Delivery", delivery],
  ["Extent", extentText],
  ["Reason", reason, "prose"],
  ["Status", (each) => (each.status === "active" ? badge("limited", "In force") : badge(each.status))],
];

const CURTAILMENTS = [
  ["Ordered", (each) => momentText(each.at)],
  ["Direction", (each) => directionText(each.direction)],
  ["Delivery", delivery],
  ["Relief", reliefText],
  ["Reason", reason, "prose"],
  ["Cause", (each) => wordsOf(each.cause)],
];

export function notices({ signal }) {
  const when = ({ event }) => /^(notice|restriction_|lift_|curtailment)/.test(event);
  const listing = (name, draw) =>
    panel(wordsOf(name), live({ signal, when, load: () => list(`/${name}`, name), draw }));
  const newestFirst = (columns) => (rows) => table(columns, rows.toReversed());
  return [
    toolbar("Notices", spacer(), session.isOperator && button("Send a notice", askForNotice, "primary")),
    el(
      "div.columns.notices",
      listing("notices", noticeList),
      el(
        "div.stack",
        listing("restrictions", newestFirst(RESTRICTIONS)),
        listing("curtailments", newestFirst(CURTAILMENTS)),
      ),
    ),
  ];
}
