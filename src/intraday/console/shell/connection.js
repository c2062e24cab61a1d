// Saying whether the console is live: quietly when it is, and across the whole page when it is not.

import { el, fill } from "../parts/dom.js";
import { link } from "../platform/link.js";
import { timeText } from "../text/times.js";

const WORDS = { connecting: "Connecting", live: "Live", unready: "Not ready", lost: "Offline" };
const ALARMS = {
  lost: ["Connection lost", "Trying to reconnect."],
  unready: ["The server is not ready", "It cannot reach its store, and decides no requests."],
};

export const alarmTitle = () => ALARMS[link.state]?.[0];

export function connection() {
  const [lamp, banner] = [el("span.lamp", { role: "status" }), el("div.banner", { role: "alert" })];
  function show() {
    document.body.dataset.link = link.state;
    fill(lamp, WORDS[link.state]);
    const [title, advice] = ALARMS[link.state] ?? [];
    const since =
      link.liveUntil &&
      `The figures below are not live: they date from ${timeText(link.liveUntil, { seconds: true })}.`;
    fill(banner, title && [el("strong", title), since && el("span", since), el("span", advice)]);
  }
  link.on("state", show);
  show();
  return { lamp, banner };
}
