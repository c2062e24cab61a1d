// The journals as evidence: the latest entries live, or all that match a search.

import { tell } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { field, form } from "../parts/form.js";
import { button, code, downloadButton, panel, party, rowButton, spacer, toolbar } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { segments } from "../parts/pickers.js";
import { liveList, table } from "../parts/table.js";
import { list } from "../platform/api.js";
import { link } from "../platform/link.js";
import { market } from "../platform/market.js";
import { session } from "../platform/session.js";
import { eventText } from "../text/events.js";
import { momentText } from "../text/times.js";

const LATEST = 100;

/** To the microsecond, since time stamps settle disputes. */
const stampText = (at) => momentText(at, { seconds: true }).replace(/:\d\d:\d\d/, (time) => time + at.slice(19, 26));

function showEntry(entry) {
  const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));
  const columns = [
    ["Field", ([name]) => code(name)],
    ["Value", ([, value]) => text(value), "prose"],
  ];
  tell(`${entry.journal}, seq ${entry.seq}`, table(columns, Object.entries(entry)), { wide: true });
}

const COLUMNS = [
  ["Seq", (entry) => entry.seq, "number"],
  ["Time stamp", (entry) => stampText(entry.at)],
  ["Author", (entry) => entry.author && party(entry.author)],
  ["Event", (entry) => eventText(entry), "prose"],
  ["CAI", (entry) => code(entry.cai)],
  ["", (entry) => rowButton("View", `seq ${entry.seq}`, () => showEntry(entry)), "tools"],
];

/** A journal is read forwards, so its end is found from its last seq. A trader sees only part of each stretch. */
function latest(border, signal) {
  let stretch = session.isStaff ? LATEST : 10 * LATEST;
  const start = () => Math.max(0, (link.heads[border] ?? 0) - stretch);
  const showEarlier = () => {
    stretch *= 2;
    node.refresh();
  };
  const node = live({
    signal,
    when: (event) => event.journal === border,
    // Until the feed has started, the last seq is not known.
    load: async () =>
      border in link.heads ? list("/journal", "entries", { border, after: `${border}/${start()}` }, 2 * stretch) : [],
    draw: (entries) => [
      table(COLUMNS, entries.toReversed(), "No entries."),
      start() > 0 && el("div.more", button("Show earlier entries", showEarlier, "small")),
    ],
  });
  return node;
}

export function journal(page) {
  const { day, participant, cai } = page.query;
  const names = [...market.borders.map(({ name }) => [name, name]), ["market", "Market"]];
  const border = names.find(([name]) => name === page.query.border)?.[0] ?? names[0][0];
  const [query, isSearch] = [{ border, day, participant, cai }, Boolean(day || participant || cai)];
  const search = form({
    fields: [
      field("Delivery day", { name: "day", type: "date", value: day }),
      session.isStaff && field("Participant’s EIC", { name: "participant", value: participant }),
      field("CAI", { name: "cai", value: cai }),
    ],
    label: "Search",
    kind: "plain",
    others: isSearch && el("a", { href: page.href({ day: null, participant: null, cai: null }) }, "Clear"),
    action: (values) =>
      page.go(Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value.trim()]))),
  });
  const entries = isSearch
    ? liveList({
        signal: page.signal,
        route: "/journal",
        field: "entries",
        query,
        when: () => false,
        draw: (rows) => table(COLUMNS, rows, "Nothing matches."),
      })
    : latest(border, page.signal);
  const save = downloadButton("Export as CSV", "/journal", { ...query, format: "csv" }, `journal-${border}.csv`);
  return [
    toolbar("Journal", segments(page, "border", names, border), spacer(), save),
    panel(isSearch ? "Matching entries, oldest first" : "Latest entries, newest first", [
      el("div.search", search),
      entries,
    ]),
  ];
}
