// The steps of a timetable in words, in their usual order.

export const STEPS = {
  long_term_gate: "Long-term nominations close",
  long_term_cutoff: "Long-term nominations are matched",
  offer: "Offer is published",
  bids_open: "Bidding opens",
  bids_close: "Bidding closes",
  results: "Bidders get their results",
  public_results: "Results are published",
  cai_shown: "CAIs are shown",
  daily_gate: "Daily nominations close",
  daily_cutoff: "Daily nominations are matched",
  intraday_opens: "Intraday requests open",
};
