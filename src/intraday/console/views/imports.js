// Importing a file of capacity: drop it, read what it would change, and confirm.

import { el, fill } from "../parts/dom.js";
import { choice, field, previewedForm, row } from "../parts/form.js";
import { badge, facts, panel, toast, toolbar } from "../parts/layout.js";
import { noteList, remarksOf, snapshotOf } from "../parts/files.js";
import { table } from "../parts/table.js";
import { call } from "../platform/api.js";
import { allDirections, market } from "../platform/market.js";
import { periodsText } from "../text/periods.js";
import { dayText } from "../text/times.js";
import { counted, directionText } from "../text/values.js";

const KINDS = { ntc: "NTC", long_term: "Long-term schedule totals", daily: "Daily schedule totals" };
const ZONES = [
  ["", "Central European"],
  ["UTC", "UTC"],
  ["EET", "Eastern European"],
];
const MOST_ROWS = 500;

/** One row for each day's periods that go from the same value to the same value. */
function changesIn(report) {
  return report.capacity.flatMap(({ direction, day, periods, old_mw: before, new_mw: after, ...more }) => {
    const alike = new Map();
    periods.forEach((period, index) => {
      const key = `${before[index]}/${after[index]}`;
      const isLarge = Boolean(more.large_rise_periods?.includes(period));
      if (!alike.has(key)) {
        alike.set(key, { direction, day, periods: [], before: before[index], after: after[index], isLarge });
      }
      alike.get(key).periods.push(period);
    });
    return [...alike.values()];
  });
}

const CHANGES = [
  ["Direction", (change) => directionText(change.direction)],
  ["Day", (change) => dayText(change.day)],
  ["Periods", (change) => periodsText(change.periods, change.direction, change.day).replace(/^\w+ /, ""), "prose"],
  ["Now, MW", (change) => change.before ?? "–", "number"],
  [
    "New, MW",
    (change) => [change.isLarge && badge("overload", "Large rise"), " ", el("strong", change.after)],
    "number",
  ],
  [
    "Change",
    ({ before, after }) => before !== null && `${after < before ? "−" : "+"}${Math.abs(after - before)}`,
    "number",
  ],
];

const periodCount = (report) => report.capacity.reduce((sum, each) => sum + each.periods.length, 0);

function reportView(report) {
  const changes = changesIn(report).sort((a, b) => b.isLarge - a.isLarge);
  const notes = [
    changes.length > MOST_ROWS && `The first ${MOST_ROWS} of ${changes.length} changes are shown.`,
    ...remarksOf(report),
    ...report.roundings.map(
      ({ direction, day, periods }) =>
        `Rounded to whole MW: ${directionText(direction)}, ${dayText(day)}, ${periodsText(periods, direction, day)}.`,
    ),
  ].filter(Boolean);
  const about = facts({
    Format: report.format,
    Document: report.document && `${report.document}, version ${report.version}`,
    "Read as": KINDS[report.as],
    Border: report.border,
    "Time zone": report.time_zone,
    "Periods to change": periodCount(report),
    "Already so": report.unchanged_periods,
  });
  return [
    el("div.figures", about),
    report.large_rise &&
      el("p.problem", { role: "alert" }, "The marked values are far above the usual NTC. Is there an extra zero?"),
    table(CHANGES, changes.slice(0, MOST_ROWS), "The file changes nothing."),
    noteList(notes),
  ];
}

export function imports({ signal }) {
  const name = el("strong", "Drop a file here, or choose one");
  const picker = el("input.unseen", { type: "file", name: "file", "aria-label": "File", onchange: chosen });
  const zone = el(
    "label.dropzone",
    picker,
    name,
    el("small", "ENTSO-E XML, CSV or xlsx. Nothing changes until you confirm."),
  );

  function chosen() {
    fill(name, picker.files[0]?.name ?? "Drop a file here, or choose one");
    if (picker.files.length) steps.preview();
  }

  async function preview({ file, ...query }) {
    const body = await snapshotOf(file);
    const report = await call("POST", "/imports", { body, query: { ...query, dry_run: true } });
    const action = async (write) =>
      `Imported: ${counted(periodCount(await write("POST", "/imports", body, query)), "period")} changed.`;
    return {
      view: reportView(report),
      label: `Import ${counted(periodCount(report), "period")}${report.large_rise ? " with the large rise" : ""}`,
      action: report.capacity.length > 0 && action,
    };
  }

  const inFile = (options) => [["", "As in the file"], ...options];
  const fields = [
    row(
      field("The file holds", choice({ name: "as" }, Object.entries(KINDS))),
      field("Border", choice({ name: "border" }, inFile(market.borders.map((border) => [border.name, border.name])))),
      field(
        "Direction",
        choice({ name: "direction" }, inFile(allDirections().map((each) => [each, directionText(each)]))),
      ),
      field("Day, if the file names none", { name: "day", type: "date" }),
      field("Time zone, if the file names none", choice({ name: "time_zone" }, ZONES)),
    ),
    zone,
  ];
  const steps = previewedForm({ fields, preview });

  // Anywhere on the page: a drop that misses would make the browser open the file in place of the console.
  function dragged(event) {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    const files = event.type === "drop" && event.dataTransfer.files;
    if (files.length > 1) toast("Drop one file at a time.", "bad");
    if (files.length !== 1) return;
    picker.files = files;
    for (const type of ["input", "change"]) picker.dispatchEvent(new Event(type, { bubbles: true }));
  }
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, dragged, { signal });

  return [toolbar("Import"), el("div.narrow", panel("Capacity from a file", el("div.padded", steps)))];
}
