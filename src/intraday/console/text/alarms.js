// The kinds of alarm: each one's name, its tone, and the view that shows its cause.

import { wordsOf } from "./values.js";

const KINDS = {
  overload: ["Overload", "bad", "capacity"],
  curtailed: ["Curtailed", "bad", "rights"],
  suspended: ["Suspended", "bad", "participants"],
  store: ["Store", "bad"],
  clock: ["Clock", "bad"],
  restored: ["Restored", "bad", "journal"],
  halt: ["Halt", "bad", "capacity"],
  lift_waiting: ["Lift waiting", "warn", "capacity"],
  total_conflict: ["Totals differ", "warn", "capacity"],
  ntc_missing: ["NTC missing", "warn", "capacity"],
  auction_delayed: ["Auction delayed", "warn", "auctions"],
  job_failing: ["Job failing", "warn", "jobs"],
  import_refused: ["Import refused", "warn"],
  mismatch: ["Mismatch", "warn", "nominations"],
  unnominated: ["Not nominated", "warn", "rights"],
  transfer_waiting: ["Transfer waiting", "warn", "transfers"],
  invoice_due: ["Invoice due", "warn", "invoices"],
};

/** A kind that is not listed goes under its own name. */
export function kindOf({ kind }) {
  const [name, tone, view] = KINDS[kind] ?? [wordsOf(kind), "warn"];
  return { name, tone, view };
}
