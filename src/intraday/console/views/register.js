// The public register, and what operators do to participants.

import { ask, tell } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { choice, field, row } from "../parts/form.js";
import {
  badge,
  button,
  code,
  downloadButton,
  panel,
  party,
  rowButton,
  spacer,
  toastProblem,
  toolbar,
} from "../parts/layout.js";
import { live } from "../parts/live.js";
import { liveList, table } from "../parts/table.js";
import { get, path, Problem } from "../platform/api.js";
import { clock } from "../platform/clock.js";
import { has, market, readRegister, rulesFrom } from "../platform/market.js";
import { session } from "../platform/session.js";
import { dateText, dayOf } from "../text/times.js";
import { moneyText, parseMoney, wordsOf } from "../text/values.js";

const STATUSES = ["active", "suspended", "excluded", "deregistered"];

const endingBorders = () =>
  market.borders.filter((border) => rulesFrom(border, clock.today).some((rules) => rules.registration_ends));

const eligibleButton = ({ name }) =>
  downloadButton(`Eligible on ${name}, as CSV`, "/documents/eligible", { border: name }, `eligible-${name}.csv`);

function showToken(name, { token, token_id: id }) {
  const secret = el("input.secret", { readonly: true, value: token, onfocus: () => secret.select() });
  tell(`Token for ${name}`, field(`Token ${id}`, secret, "Copy it now: it is shown only this once."));
}

const CONTACT = { email: "E-mail", address: "Address", vat_id: "VAT number" };

const contactFields = (known = {}) => [
  field(
    CONTACT.email,
    { name: "email", type: "email", value: known.email },
    has("settlement") ? "For invoices, warnings and curtailments." : "For suspensions and curtailments.",
  ),
  field(CONTACT.address, el("textarea.prose", { name: "address", rows: 3 }, known.address)),
  field(
    CONTACT.vat_id,
    { name: "vat_id", value: known.vat_id },
    `${has("settlement") ? "Invoices carry it, and the address. " : ""}All three are optional.`,
  ),
];

/** Only what differs from `known`, so that a colleague's change to another field stands. Null removes a value. */
function contactChanges(values, known = {}) {
  const entered = Object.keys(CONTACT).map((name) => [name, values[name].trim().replaceAll("\r\n", "\n") || null]);
  return Object.fromEntries(entered.filter(([name, value]) => value !== (known[name] ?? null)));
}

async function askForContact({ eic, name }) {
  const known = await get(path`/participants/${eic}`);
  ask(`Contact details of ${name}`, {
    fields: contactFields(known),
    label: "Save",
    async action(values, write) {
      const changes = contactChanges(values, known);
      if (!Object.keys(changes).length) throw new Problem("No value has been changed.");
      await write("PATCH", path`/participants/${eic}`, changes);
      return `The contact details of ${name} are saved.`;
    },
  });
}

function creditTable(credit) {
  const amounts = {
    credit_limit_eur: "Limit",
    unpaid_eur: "Unpaid",
    not_invoiced_eur: "Not invoiced",
    available_eur: "Free",
  };
  const column = ([name, heading]) => [`${heading}, EUR`, (each) => moneyText(each[name]) ?? "No limit", "number"];
  return table(Object.entries(amounts).map(column), [credit]);
}

async function askForCreditLimit({ eic, name }) {
  const credit = await get(path`/participants/${eic}/credit`);
  const limit = { name: "limit", inputmode: "decimal", value: credit.credit_limit_eur };
  ask(`Credit limit of ${name}`, {
    fields: [creditTable(credit), field("Limit, EUR", limit, "Such as 70000.00, for all borders. Empty is no limit.")],
    label: "Save",
    async action({ limit }, write) {
      await write("PATCH", path`/participants/${eic}`, { credit_limit_eur: parseMoney(limit) || null });
      return `The credit limit of ${name} is saved.`;
    },
  });
}

function ownCreditPanel(signal) {
  const load = () => get(path`/participants/${session.me.name}/credit`);
  return panel("Your credit limit", live({ signal, load, draw: creditTable }));
}

function askToRegister() {
  ask("Register a participant", {
    intro: "It is active at once, on all borders and in all timeframes.",
    fields: [
      field("Name", { name: "name", required: true, maxlength: 200 }),
      field("EIC", { name: "eic", required: true }),
      contactFields(),
    ],
    label: "Register",
    async action({ name, eic, ...contact }, write) {
      const body = { name: name.trim(), eic: eic.trim().toUpperCase(), ...contactChanges(contact) };
      showToken(name, await write("POST", "/participants", body));
    },
  });
}

function askForToken({ eic, name: owner }) {
  ask(`Another token for ${owner}`, {
    fields: field("Who or what will use it", { name: "name", required: true }),
    label: "Issue",
    action: async ({ name }, write) =>
      showToken(owner, await write("POST", path`/participants/${eic}/tokens`, { name })),
  });
}

function askForStatus({ eic, name, status: current }) {
  ask(`Status of ${name}`, {
    intro: "Only an active participant may bid or request. Its rights and debts stay in place.",
    fields: row(
      field(
        "Status",
        choice(
          { name: "status" },
          STATUSES.map((status) => [status, wordsOf(status)]),
          current,
        ),
      ),
      field("Reason", { name: "reason", maxlength: 2000 }),
    ),
    label: "Save",
    async action({ status, reason }, write) {
      await write("PATCH", path`/participants/${eic}`, { status, reason: reason.trim() || null });
      return `${name} is ${status}.`;
    },
  });
}

async function askToRenew({ eic, name }) {
  const { registered_through: last } = await get(path`/participants/${eic}`);
  const borders = endingBorders().map((border) => border.name);
  ask(`Renew the registration of ${name}`, {
    intro: `On ${borders.join(", ")} it is valid until 31 December ${last}.`,
    fields: field("Until the end of", { name: "year", type: "number", value: last + 1, required: true }),
    label: "Renew",
    async action({ year }, write) {
      await write("PATCH", path`/participants/${eic}`, { registered_through: Number(year) });
      return `${name} is registered until 31 December ${year}.`;
    },
  });
}

function askForVerdict({ id, breaches, year }, status, label) {
  ask(`${label} exclusion ${id}`, {
    intro: `It was proposed for ${breaches} hours of unused intraday rights in ${year}.`,
    fields: field("Reason", { name: "reason", maxlength: 2000 }),
    label,
    async action({ reason }, write) {
      await write("PATCH", path`/exclusions/${id}`, { status, reason: reason.trim() || null });
      return `The exclusion is ${status}.`;
    },
  });
}

function exclusionsPanel(signal) {
  const verdicts = (each) =>
    each.status === "proposed" &&
    Object.entries({ confirmed: "Confirm", dismissed: "Dismiss" }).map(([status, label]) =>
      rowButton(label, each.id, () => askForVerdict(each, status, label)),
    );
  const columns = [
    ["Participant", (each) => party(each.participant)],
    ["Border", (each) => each.border],
    ["Year", (each) => each.year],
    ["Unused hours", (each) => each.breaches, "number"],
    ["Status", (each) => badge(each.status)],
    ["Until", (each) => each.until && dateText(dayOf(each.until))],
    session.isOperator && ["", verdicts, "tools"],
  ];
  const draw = (rows) => table(columns, rows, "None has been proposed.");
  return panel(
    "Exclusions for unused intraday rights",
    liveList({ signal, route: "/exclusions", field: "exclusions", draw }),
  );
}

export function register({ signal }) {
  const tools = (each) => [
    rowButton("Change status", `of ${each.eic}`, () => askForStatus(each)),
    rowButton("Contact details", `of ${each.eic}`, () => askForContact(each).catch(toastProblem)),
    has("creditLimits") &&
      rowButton("Credit limit", `of ${each.eic}`, () => askForCreditLimit(each).catch(toastProblem)),
    endingBorders().length > 0 && rowButton("Renew", each.eic, () => askToRenew(each).catch(toastProblem)),
    rowButton("New token", `for ${each.eic}`, () => askForToken(each)),
  ];
  const columns = [
    ["Name", (each) => el("strong", el("bdi", each.name)), "prose"],
    ["EIC", (each) => code(each.eic)],
    ["Status", (each) => badge(each.status)],
    ["Registered", (each) => dateText(dayOf(each.registered_at))],
    ["Last change", (each) => dateText(dayOf(each.changed_at))],
    session.isOperator && ["", tools, "tools"],
  ];
  const draw = (all) =>
    table(
      columns,
      all.toSorted((a, b) => a.name.localeCompare(b.name)),
      "Nobody is registered yet.",
    );
  return [
    toolbar(
      "Participants",
      spacer(),
      session.me && !session.isTrader && market.borders.map(eligibleButton),
      session.isOperator && button("Register a participant", askToRegister, "primary"),
    ),
    el(
      "div.stack",
      session.isTrader && has("creditLimits") && ownCreditPanel(signal),
      panel("Register", live({ signal, load: readRegister, draw })),
      session.me && has("breaches") && exclusionsPanel(signal),
    ),
  ];
}
