// Sending bids pasted from a spreadsheet, and the bids that bind.

import { ask } from "../../parts/dialog.js";
import { el } from "../../parts/dom.js";
import { noteList, remarksOf } from "../../parts/files.js";
import { field, previewedForm } from "../../parts/form.js";
import { badge, button, code, empty, panel, party } from "../../parts/layout.js";
import { liveList, table } from "../../parts/table.js";
import { call, path } from "../../platform/api.js";
import { borderOf, rulesOn } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { parsePeriods, TIMES } from "../../text/periods.js";
import { momentText } from "../../text/times.js";
import { counted, moneyText } from "../../text/values.js";
import { deliveryText } from "./results.js";

const SEALED = "Your company has already sent a set, which is sealed from this newer credential. Sending replaces it.";

function bidColumns(bids, periods) {
  return [
    periods && ["Period", (bid) => `${bid.period} · ${deliveryText([bid.period], periods)}`],
    ["MW", (bid) => bid.mw, "number"],
    ["EUR/MWh", (bid) => moneyText(bid.price), "number"],
    bids.some((bid) => bid.all_or_nothing) && ["All or nothing", (bid) => bid.all_or_nothing && "Yes"],
  ];
}

/** The server reads the table, as it reads a file. Rows pasted without their headings get the usual ones. */
function asTable(text, names) {
  if (!/^\s*\d/.test(text)) return text;
  const lines = text.trim().split("\n");
  // A comma parts cells only where nothing else does, since it may be a decimal one.
  const separator = [/\t/, /;/, /, +/, / +/].find((each) => each.test(lines[0].trim())) ?? /,/;
  const rows = lines.map((line) => line.replace(/^ +|\s+$/g, "").split(separator));
  const headings = rows.some((cells) => cells.length > names.length) ? [...names, "all_or_nothing"] : names;
  return [headings, ...rows].map((cells) => cells.join("\t")).join("\n");
}

function rulesText(rules, periods) {
  const size = rules.max_bid_mw ? `1 to ${rules.max_bid_mw} MW each` : "from 1 MW each";
  const count = rules.max_bids ? `Up to ${rules.max_bids} bids${periods ? " per period" : ""}` : "Any number of bids";
  const whole = rules.all_or_nothing ? " A last column with yes makes a bid all-or-nothing." : "";
  const prices = rules.distinct_prices ? ", at different prices" : "";
  return `${count}, ${size}${prices}. A set replaces your earlier one.${whole}`;
}

/** A row that starts with times becomes one row for each of their periods. */
const byPeriod = (text, periods) =>
  text.replace(new RegExp(`^ *(?<times>${TIMES})(?<rest>[\\t;, ].*)$`, "gim"), (...match) => {
    const { times, rest } = match.at(-1);
    return parsePeriods(times, periods)
      .map((period) => period + rest)
      .join("\n");
  });

export function bidForm({ id, direction, first_day: day }, periods) {
  const rules = rulesOn(borderOf(direction), day);
  async function send(write, bids) {
    const { receipt, received_at: at, warnings } = await write("PUT", path`/auctions/${id}/bids`, { bids });
    const said = `Receipt ${receipt} for ${id}, ${momentText(at, { seconds: true })}: ${counted(bids.length, "bid")}.`;
    return [said, ...warnings.map((each) => each.message)].join(" ");
  }

  async function preview() {
    // Shown as it is sent, so that a refusal's line numbers fit.
    if (periods) rows.value = byPeriod(rows.value, periods);
    rows.value = asTable(rows.value, periods ? ["period", "mw", "price"] : ["mw", "price"]);
    const body = new Blob([rows.value]);
    const report = await call("POST", "/imports", { body, query: { as: "bids", auction: id, dry_run: true } });
    const { new_bids: bids, old_bids: before, old_bids_sealed: isSealed } = report.bids[0];
    const replaced = isSealed ? "a sealed set" : before.length;
    const label = `Send ${counted(bids.length, "bid")}${replaced ? ` in place of ${replaced}` : ""}`;
    const texts = [isSealed && SEALED, ...report.bids[0].warnings.map((each) => each.message)];
    const warning = texts.map((text) => text && el("p.problem", text));
    const view = [warning, table(bidColumns(bids, periods), bids), noteList(remarksOf(report))];
    return { view, label, action: (write) => send(write, bids) };
  }

  const withdraw = () =>
    ask("Withdraw your bids", {
      intro: `You will have no bids in ${id}.`,
      label: "Withdraw",
      kind: "danger",
      action: (_, write) => send(write, []),
    });
  const placeholder = periods ? "9\t20\t4.50\n10\t20\t5.10" : "20\t4.50\n10\t3.20";
  const rows = el("textarea", { rows: 6, required: true, placeholder, spellcheck: "false" });
  const fields = field(
    `Paste rows from a spreadsheet: ${periods ? "period or 08:00-12:00, " : ""}MW, price in EUR/MWh`,
    rows,
    rulesText(periods ? rules.daily_auction : rules.long_term_auction, periods),
  );
  return panel(
    "Send bids",
    el("div.padded", previewedForm({ fields, preview, others: button("Withdraw all", withdraw) })),
  );
}

export function bidsPanel({ id }, periods, page) {
  function setView({ participant, receipt, received_at: at, cai, bids, eligible }) {
    const columns = [
      ...bidColumns(bids, periods),
      ["Awarded, MW", (bid) => bid.awarded_mw ?? "–", "number"],
      ["Clearing price", (bid) => moneyText(bid.clearing_price) ?? "–", "number"],
      ["Status", (bid) => [badge(bid.status), bid.over_credit_limit && " over the credit limit"]],
    ];
    const barred = eligible ? "" : "; not eligible at clearing";
    const about = `${counted(bids.length, "bid")}, receipt ${receipt}, ${momentText(at, { seconds: true })}${barred}`;
    const summary = el("summary", el("strong", party(participant)), el("span.aside", about), code(cai));
    return el("details", { open: session.isTrader }, summary, table(columns, bids, "Withdrawn."));
  }
  const draw = (sets) => (sets.length ? sets.map(setView) : empty("No bids."));
  const when = (event) => event.auction === id;
  return panel(
    session.isTrader ? "Your bids" : "Bids",
    liveList({ signal: page.signal, route: path`/auctions/${id}/bids`, field: "sets", when, draw }),
  );
}
