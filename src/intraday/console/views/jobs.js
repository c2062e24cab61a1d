// The platform's scheduled jobs: those that fail, those to come, and those done.

import { el } from "../parts/dom.js";
import { badge, panel, spacer, toolbar } from "../parts/layout.js";
import { dayPicker, filter } from "../parts/pickers.js";
import { liveList, table } from "../parts/table.js";
import { market } from "../platform/market.js";
import { momentText, timeText } from "../text/times.js";
import { counted } from "../text/values.js";

const COLUMNS = [
  ["Due", (job) => timeText(job.due)],
  ["Border", (job) => job.border],
  ["Job", (job) => job.title, "prose"],
  ["Status", (job) => badge(job.status)],
  ["Ran at", (job) => job.ran_at && momentText(job.ran_at, { seconds: true })],
];

const FAILING = [
  ["Due", (job) => momentText(job.due)],
  ...COLUMNS.slice(1, 3),
  ["Status", (job) => badge("failing", counted(job.failures, "failure"))],
  ["Error", (job) => job.error, "prose"],
];

export function jobs(page) {
  const [{ day, signal }, { border, status }] = [page, page.query];
  const listing = (query, draw) =>
    liveList({ signal, route: "/jobs", field: "jobs", query, draw, when: ({ event }) => event.startsWith("job_") });
  const borders = [["", "All borders"], ...market.borders.map(({ name }) => [name, name])];
  const statuses = [
    ["", "Done and coming"],
    ["done", "Done"],
    ["coming", "Coming"],
  ];
  return [
    toolbar(
      "Jobs",
      dayPicker(page),
      spacer(),
      filter(page, "border", "Border", borders),
      filter(page, "status", "Status", statuses),
    ),
    el(
      "div.stack",
      panel(
        "Failing",
        listing({ status: "failing" }, (rows) => table(FAILING, rows, "No job is failing.")),
      ),
      panel(
        "Due on the day",
        listing({ day, border, status }, (rows) => table(COLUMNS, rows)),
      ),
    ),
  ];
}
