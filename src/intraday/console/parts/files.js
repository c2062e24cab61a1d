// What the views that import a file have in common.

import { Problem } from "../platform/api.js";
import { el } from "./dom.js";

const MOST_NOTES = 500;

/** A copy, so that what is imported is what was previewed even if the file is saved again meanwhile. */
export async function snapshotOf(file) {
  if (!file.name) throw new Problem("Choose a file first.");
  const bytes = await file.arrayBuffer().catch(() => null);
  if (!bytes) throw new Problem("The file has changed or cannot be read; choose it again.");
  return new Blob([bytes]);
}

/** What the reader of a file assumed and left out, as sentences. */
export const remarksOf = (report) => [
  ...report.assumed.map((sentence) => `Assumed: ${sentence}`),
  ...report.left_out.map(({ what, reason }) => `Left out: ${what}, as ${reason}.`),
];

export const noteList = (notes) =>
  notes.length > 0 &&
  el(
    "ul.notes",
    notes.slice(0, MOST_NOTES).map((note) => el("li", note)),
  );
