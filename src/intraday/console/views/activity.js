// The latest events that the user may see, since signing in or opening the console.

import { el, fill } from "../parts/dom.js";
import { empty, panel } from "../parts/layout.js";
import { clock } from "../platform/clock.js";
import { link } from "../platform/link.js";
import { session } from "../platform/session.js";
import { eventText } from "../text/events.js";
import { timeText } from "../text/times.js";

const SHOWN = 6;
const ROUTINE =
  /^(job_|book_|clock_moved|auction_scheduled|standing_|flows_|restriction_extended|nomination_limited|excess_|news_|losses_|letter_|alarms_|\w+_carried_over)/;

/** Staff get one of these for each right that is cut, which would push out the curtailment itself. */
const DETAIL = /_curtailed$|^curtailment_progressed$/;

const isMinor = ({ event }) => ROUTINE.test(event) || (session.isStaff && DETAIL.test(event));

let latest = [];
link.on("event", (event) => isMinor(event) || (latest = [event, ...latest].slice(0, SHOWN)));
session.addEventListener("change", () => (latest = []));

export function activityPanel(page) {
  const content = el("div.live");
  let drawn;
  function show() {
    content.classList.toggle("stale", !link.isLive);
    if (drawn === latest) return;
    drawn = latest;
    const item = (event) => el("li", el("time", timeText(event.at, { seconds: true })), el("span", eventText(event)));
    fill(content, latest.length ? el("ol.activity", latest.map(item)) : empty("Events appear here as they happen."));
  }
  // On the tick and not on each event, of which a burst has thousands a second.
  clock.addEventListener("tick", show, { signal: page.signal });
  show();
  return panel("Activity", content);
}
