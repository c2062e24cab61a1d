// Transfers of long-term rights: proposing one, and answering one.

import { ask } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { field, mwField, participantField, row } from "../parts/form.js";
import { badge, button, code, panel, party, rowButton, spacer, toolbar } from "../parts/layout.js";
import { liveList, table } from "../parts/table.js";
import { list, path } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { nameOf } from "../platform/market.js";
import { session } from "../platform/session.js";
import { daysText, momentText } from "../text/times.js";
import { directionText, parseMw } from "../text/values.js";

const ANSWERS = { confirmed: "Confirm", declined: "Decline", withdrawn: "Withdraw" };

const termsOf = (each) => `${each.mw} MW ${directionText(each.direction)}, ${daysText(each.first_day, each.last_day)}`;

async function askToTransfer(transfers) {
  // Only suggestions: without them a CAI can still be typed.
  const awards = await list("/awards", "awards").catch(() => []);
  const received = transfers.filter((each) => each.new_cai && (session.isStaff || each.receiver === session.me.name));
  const held = [...awards, ...received.map((each) => ({ ...each, cai: each.new_cai }))].filter(
    (each) => each.last_day > clock.today,
  );
  ask(session.isTrader ? "Propose a transfer" : "Enter a written transfer request", {
    intro: session.isTrader
      ? "For a paid yearly or monthly right, in whole days. It lapses unless the receiver confirms it in time."
      : "Both sides have asked for it in writing. It is final at once.",
    fields: [
      field("CAI of the right", { name: "cai", required: true, list: "held" }),
      el(
        "datalist",
        { id: "held" },
        held.map((each) => el("option", { value: each.cai }, termsOf(each))),
      ),
      participantField("Receiver’s EIC", { name: "receiver" }),
      row(
        field("First day", { name: "first_day", type: "date", required: true }),
        field("Last day", { name: "last_day", type: "date", required: true }),
        mwField("MW", "mw"),
      ),
    ],
    label: session.isTrader ? "Propose" : "Transfer",
    async action({ cai, receiver, mw, ...days }, write) {
      const body = { cai: cai.trim(), receiver: receiver.trim().toUpperCase(), mw: parseMw(mw, "MW", 1), ...days };
      const transfer = await write("POST", "/transfers", body);
      return `The transfer of ${termsOf(transfer)} is ${transfer.status}.`;
    },
  });
}

function askForAnswer(transfer, status) {
  const finality = status === "confirmed" ? " A confirmed transfer is final." : "";
  ask(`${ANSWERS[status]} the transfer`, {
    intro: `${termsOf(transfer)}, from ${nameOf(transfer.giver)} to ${nameOf(transfer.receiver)}.${finality}`,
    label: ANSWERS[status],
    async action(_, write) {
      await write("PATCH", path`/transfers/${transfer.id}`, { status });
      return `The transfer is ${status}.`;
    },
  });
}

function answers(transfer) {
  const possible = transfer.receiver === session.me.name ? ["confirmed", "declined"] : ["withdrawn"];
  const answer = (status) => rowButton(ANSWERS[status], transfer.id, () => askForAnswer(transfer, status));
  return transfer.status === "pending" && possible.map(answer);
}

export function transfers({ signal }) {
  let known = [];
  const columns = [
    ["Right", (each) => code(each.cai)],
    ["From", (each) => party(each.giver)],
    ["To", (each) => party(each.receiver)],
    ["Direction", (each) => directionText(each.direction)],
    ["Delivery", (each) => daysText(each.first_day, each.last_day)],
    ["MW", (each) => each.mw, "number"],
    ["Status", (each) => badge(each.status)],
    [
      "New CAI, or deadline",
      (each) => code(each.new_cai) ?? (each.status === "pending" && momentText(each.confirm_by)),
    ],
    session.isTrader && ["", answers, "tools"],
  ];
  const draw = (rows) => table(columns, (known = rows).toReversed(), "No transfers.");
  const label = session.isTrader ? "Propose a transfer" : session.isOperator && "Enter a written request";
  return [
    toolbar("Transfers", spacer(), label && button(label, () => askToTransfer(known), "primary")),
    panel(
      "Yearly and monthly rights",
      liveList({ signal, route: "/transfers", field: "transfers", most: Infinity, draw }),
    ),
  ];
}
