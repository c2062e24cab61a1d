// Payments: entering one or a table of them, and deciding on those that match no invoice.

import { ask } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { noteList, remarksOf, snapshotOf } from "../parts/files.js";
import { field, previewedForm, row } from "../parts/form.js";
import { badge, button, code, panel, rowButton, spacer, toolbar } from "../parts/layout.js";
import { liveList, table } from "../parts/table.js";
import { call, path } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { session } from "../platform/session.js";
import { dateText } from "../text/times.js";
import { counted, moneyText, parseMoney, wordsOf } from "../text/values.js";

const amountOf = (payment) => `${moneyText(payment.amount)} ${payment.currency}`;

/** The amount is never filled in from the invoice: it must come from the bank's statement. */
export function askForPayment({ number, currency = "EUR" } = {}) {
  ask("Enter a payment", {
    intro: "It settles an invoice only if its reference and its amount both match. Otherwise it waits for a decision.",
    fields: [
      field("Reference", { name: "reference", value: number, required: true, maxlength: 200 }),
      row(
        field("Amount", { name: "amount", inputmode: "decimal", required: true, autofocus: Boolean(number) }),
        field("Currency", { name: "currency", value: currency, required: true, maxlength: 3 }),
        field("Paid on", { name: "paid_on", type: "date", value: clock.today, required: true }),
      ),
      row(field("Payer (optional)", { name: "payer" }), field("Bank’s id (optional)", { name: "bank_id" })),
    ],
    label: "Enter",
    async action(values, write) {
      const given = Object.fromEntries(Object.entries(values).filter(([, value]) => value.trim()));
      const body = { ...given, amount: parseMoney(values.amount), currency: values.currency.toUpperCase() };
      const payment = await write("POST", "/payments", body);
      const outcome =
        payment.status === "matched"
          ? `settles ${payment.invoice}`
          : `waits for a decision. ${wordsOf(payment.obstacle)}`;
      return `The payment of ${amountOf(payment)} ${outcome}.`;
    },
  });
}

function askToResolve(payment, status, label) {
  ask(`${label} the payment`, {
    intro: `${amountOf(payment)}, paid on ${dateText(payment.paid_on)} with the reference “${payment.reference}”.`,
    fields: [
      status === "matched" &&
        field("Count it towards the invoice", { name: "invoice", value: payment.invoice, required: true }),
      field("Reason", { name: "reason", required: true, maxlength: 2000 }),
    ],
    label,
    async action({ invoice, reason }, write) {
      await write("PATCH", path`/payments/${payment.id}`, { status, reason, invoice: invoice?.trim() });
      return `The payment is ${status}.`;
    },
  });
}

const decisions = (payment) =>
  Object.entries({ matched: "Assign", dismissed: "Dismiss" }).map(([status, label]) =>
    rowButton(label, payment.id, () => askToResolve(payment, status, label)),
  );

const COLUMNS = [
  ["Paid on", (each) => dateText(each.paid_on)],
  ["Payer", (each) => el("bdi", each.payer)],
  ["Reference", (each) => el("bdi", each.reference)],
  ["Amount", (each) => el("strong", amountOf(each)), "number"],
  ["Invoice", (each) => code(each.invoice)],
];

function importForm() {
  async function preview({ file }) {
    const body = await snapshotOf(file);
    const report = await call("POST", "/payments/imports", { body, query: { dry_run: true } });
    const outcome = ["Outcome", (each) => badge(each.status, wordsOf(each.obstacle ?? each.status))];
    const repeated = report.repeated.length > 0 && `Entered before: ${counted(report.repeated.length, "payment")}.`;
    const action = async (write) =>
      `Imported: ${counted((await write("POST", "/payments/imports", body)).payments.length, "payment")}.`;
    return {
      view: [
        table([...COLUMNS, outcome], report.payments, "The file has no new payments."),
        noteList([repeated, ...remarksOf(report)].filter(Boolean)),
      ],
      label: `Import ${counted(report.payments.length, "payment")}`,
      action: report.payments.length > 0 && action,
    };
  }
  const fields = field("A bank’s statement, as CSV or xlsx", { name: "file", type: "file" });
  return el("div.padded", previewedForm({ fields, preview }));
}

export function payments({ signal }) {
  const listing = (status, more) =>
    liveList({
      signal,
      route: "/payments",
      field: "payments",
      query: { status },
      draw: (rows) => table([...COLUMNS, ...more], rows),
    });
  const why = ["Why it waits", (each) => badge("waiting", wordsOf(each.obstacle ?? "waiting"))];
  const note = ["Note", (each) => each.reason, "prose"];
  return [
    toolbar("Payments", spacer(), session.isOperator && button("Enter a payment", () => askForPayment(), "primary")),
    el(
      "div.stack",
      panel("Waiting for a decision", listing("waiting", [why, session.isOperator && ["", decisions, "tools"]])),
      session.isOperator && panel("Payments from a file", importForm()),
      panel("Matched", listing("matched", [note])),
      panel("Dismissed", listing("dismissed", [note])),
    ),
  ];
}
