// One auction: where it stands, and then its offer or results and the bids that the user may see.

import { el, fill } from "../../parts/dom.js";
import { badge, button, code, empty, panel, spacer } from "../../parts/layout.js";
import { live } from "../../parts/live.js";
import { get, path } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { borderOf, periodsOf, rulesOn } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { STEPS } from "../../text/steps.js";
import { dayOf, daysText, dayText, shortDay, timeText } from "../../text/times.js";
import { directionText, sellsPeriods, wordsOf } from "../../text/values.js";
import { bidForm, bidsPanel } from "./bids.js";
import { reductionsPanel, returnsPanel } from "./longTerm.js";
import { offerPanel, resultsPanels } from "./results.js";
import { askToCancel, askToPostpone } from "./running.js";

const SHOWN_STEPS = ["offer", "bids_open", "bids_close", "results", "public_results"];
const UNDECIDED = ["scheduled", "delayed", "announced", "open", "closed"];

/** An intraday auction's place among those of its day; 0 for any other. */
export const numberOf = ({ id, timeframe }) => (timeframe === "intraday" ? Number(id.split("-").at(-1)) : 0);

export function productText(auction) {
  const { timeframe, first_day: first, last_day: last } = auction;
  if (timeframe === "intraday") return `Intraday ${numberOf(auction)}, ${dayText(first)}`;
  return `${wordsOf(timeframe)}, ${timeframe === "daily" ? dayText(first) : daysText(first, last)}`;
}

function summary(auction) {
  const { id, direction, status, reason } = auction;
  // No bid is taken before the offer is out, however late that was.
  const times = { ...auction.times, bids_open: [auction.times.offer, auction.times.bids_open].sort()[1] };
  const step = (name) => {
    const isDone = Date.parse(times[name]) <= clock.now && status !== "cancelled" && status !== "delayed";
    return el(
      "li",
      { class: isDone && "done" },
      el("strong", `${shortDay(dayOf(times[name]))}, ${timeText(times[name])}`),
      STEPS[name],
    );
  };
  const mayChange = session.runs(borderOf(direction)) && UNDECIDED.includes(status);
  return panel(
    `${directionText(direction)} · ${productText(auction)}`,
    [el("ol.steps", SHOWN_STEPS.map(step)), reason && el("p.reason", { dir: "auto" }, reason)],
    badge(status),
    spacer(),
    code(id),
    mayChange && [
      button("Postpone", () => askToPostpone(id), "small"),
      button("Cancel auction", () => askToCancel(id), "small"),
    ],
  );
}

/** A long-term auction has one product, and so no periods. */
function body(auction, periods, page) {
  const { status, times } = auction;
  if (!auction.offered_mw) return panel("Offer", empty("No offer has been published."));
  const seesBids = session.isTrader || (session.isStaff && clock.now > Date.parse(times.bids_close));
  const bids = seesBids && bidsPanel(auction, periods, page);
  if (status === "published") return [resultsPanels(auction, periods, page), bids];
  const offer = offerPanel(auction, periods);
  return status === "open" && session.isTrader
    ? [el("div.halves", bidForm(auction, periods), offer), bids]
    : [offer, bids];
}

export function auctionDetail(id, page) {
  const [head, rest] = [el("div"), el("div.stack")];
  let [drawn, leaving] = [null, null];
  page.signal.addEventListener("abort", () => leaving?.abort());

  async function load() {
    const auction = await get(path`/auctions/${id}`);
    const periods = sellsPeriods(auction) ? await periodsOf(auction.direction, auction.first_day) : null;
    return { auction, periods };
  }

  // The body is drawn only when it must be, since it may hold bids that are half typed.
  function show({ auction, periods }) {
    fill(head, summary(auction));
    const rules = rulesOn(borderOf(auction.direction), auction.first_day);
    const sale = sellsPeriods(auction) ? [rules.daily_auction, periods.length] : rules.long_term_auction;
    const stage = JSON.stringify([auction.status, auction.offered_mw, auction.reductions, auction.round, sale]);
    if (stage === drawn) return;
    leaving?.abort();
    [drawn, leaving] = [stage, new AbortController()];
    const shown = { signal: leaving.signal };
    fill(rest, body(auction, periods, shown), reductionsPanel(auction), returnsPanel(auction, shown));
  }

  return live({
    signal: page.signal,
    changesAt: ({ auction }) => Object.values(auction.times),
    when: (event) => event.auction === id,
    load,
    show,
    content: el("div.stack", head, rest),
  });
}
