// Invoices and credit notes. Amounts are shown as the server gives them; nothing is added up here.

import { ask, tell } from "../parts/dialog.js";
import { el, fill } from "../parts/dom.js";
import { field, row } from "../parts/form.js";
import { badge, code, downloadButton, facts, panel, rowButton, spacer, toolbar } from "../parts/layout.js";
import { filter } from "../parts/pickers.js";
import { liveList, table } from "../parts/table.js";
import { get, path } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { session } from "../platform/session.js";
import { dateText, monthText } from "../text/times.js";
import { directionText, moneyText, wordsOf } from "../text/values.js";
import { askForPayment } from "./payments.js";

const STATUSES = ["unpaid", "overdue", "paid", "cancelled"];

const LINES = [
  ["For", (line) => line.description, "prose"],
  ["Direction", (line) => line.direction && directionText(line.direction)],
  ["CAI", (line) => code(line.cai)],
  ["MWh", (line) => moneyText(line.mwh), "number"],
  ["EUR/MWh", (line) => moneyText(line.price), "number"],
  ["EUR", (line) => moneyText(line.net_eur), "number"],
];

const CLAIMS = [
  ["Forfeited month", (claim) => monthText(claim.month)],
  ["The TSOs may claim, EUR", (claim) => moneyText(claim.net_eur), "number"],
];

const eur = (amount) => amount && `${moneyText(amount)} EUR`;
const isAny = (amount) => /[1-9]/.test(amount);

function askForPayout(note) {
  ask(`Record the payout of ${note.number}`, {
    intro: `${eur(note.to_repay_eur)} has been repaid in full. This cannot be undone.`,
    fields: [
      row(
        field("Paid on", { name: "paid_on", type: "date", value: clock.today, required: true }),
        field("Bank’s id (optional)", { name: "bank_id", maxlength: 200 }),
      ),
    ],
    label: "Record",
    async action({ paid_on, bank_id }, write) {
      await write("POST", path`/credit-notes/${note.number}/payout`, { paid_on, bank_id: bank_id.trim() || null });
      return `${note.number} is paid out.`;
    },
  });
}

function invoiceView(invoice) {
  const { payable, currency } = invoice;
  const isOpen = ["unpaid", "overdue"].includes(invoice.status);
  const head = facts({
    From: invoice.issuer.name,
    To: el("bdi", invoice.participant_name),
    Delivery: monthText(invoice.month),
    Issued: dateText(invoice.issued),
    Due: dateText(invoice.due),
    "Refers to": invoice.refers_to,
    Status: badge(invoice.status),
    "Paid on": invoice.paid_on && dateText(invoice.paid_on),
  });
  const sums = facts({
    Net: eur(invoice.net_eur),
    [`VAT, ${invoice.vat_percent} %`]: invoice.vat_percent && eur(invoice.vat_eur),
    Total: el("strong", eur(invoice.total_eur)),
    "Interest so far": invoice.status === "overdue" && eur(invoice.interest_eur),
    "To pay today": isOpen && el("strong", payable ? `${moneyText(payable)} ${currency}` : "Awaits the exchange rate"),
    "Payment reference": isOpen && invoice.number,
    "To be paid out": isAny(invoice.to_repay_eur) && eur(invoice.to_repay_eur),
    "Overpaid by": isAny(invoice.overpaid_eur) && eur(invoice.overpaid_eur),
  });
  const claims = invoice.claims.length ? [table(CLAIMS, invoice.claims)] : [];
  return [el("div.figures", head), table(LINES, invoice.lines), el("div.sums", sums), ...claims];
}

async function showInvoice({ number, kind }) {
  const [route, content] = [path`/invoices/${number}`, el("div.preview", "Loading…")];
  const saving = (label, format) => downloadButton(label, route, { format }, `${number}.${format}`);
  const others = [saving("Save to print", "html"), saving("Save as CSV", "csv")];
  tell(`${wordsOf(kind)} ${number}`, content, { wide: true, others });
  fill(content, await get(route).then(invoiceView, (problem) => el("p.problem", problem.message)));
}

function columnsFor(areInvoices) {
  const tools = (each) => [
    session.isOperator &&
      ["unpaid", "overdue"].includes(each.status) &&
      rowButton("Enter payment", `for ${each.number}`, () => askForPayment(each)),
    session.isOperator &&
      isAny(each.to_repay_eur) &&
      rowButton("Record payout", `of ${each.number}`, () => askForPayout(each)),
    rowButton("View", each.number, () => showInvoice(each)),
  ];
  return [
    ["Number", (each) => code(each.number)],
    session.isStaff && ["Participant", (each) => el("bdi", { title: each.participant }, each.participant_name)],
    ["For", (each) => `${wordsOf(each.kind === "interest" ? each.kind : each.timeframe)}, ${monthText(each.month)}`],
    ["Issued", (each) => dateText(each.issued)],
    ["Due", (each) => dateText(each.due)],
    ["Total, EUR", (each) => el("strong", moneyText(each.total_eur)), "number"],
    areInvoices && ["Open, EUR", (each) => moneyText(each.open_eur), "number"],
    ["Status", (each) => badge(each.status)],
    ["", tools, "tools"],
  ];
}

export function invoices(page) {
  const [{ signal }, { status }] = [page, page.query];
  const listing = (route, name, query) =>
    liveList({ signal, route, field: name, query, draw: (rows) => table(columnsFor(name === "invoices"), rows) });
  const statuses = filter(page, "status", "Status", [
    ["", "Any status"],
    ...STATUSES.map((each) => [each, wordsOf(each)]),
  ]);
  return [
    toolbar(
      "Invoices",
      spacer(),
      statuses,
      downloadButton("Export as CSV", "/invoices", { status, format: "csv" }, "invoices.csv"),
    ),
    el(
      "div.stack",
      panel("Invoices", listing("/invoices", "invoices", { status })),
      panel("Credit notes", listing("/credit-notes", "credit_notes")),
    ),
  ];
}
