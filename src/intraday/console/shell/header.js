// What stands above every page: the views, the time, the connection and the account.

import { el, fill } from "../parts/dom.js";
import { button, spacer, toast } from "../parts/layout.js";
import { link } from "../platform/link.js";
import { readRegister } from "../platform/market.js";
import { session } from "../platform/session.js";
import { eventText } from "../text/events.js";
import { VIEWS } from "../views/index.js";
import { account } from "./account.js";
import { alarmTitle, connection } from "./connection.js";
import { router } from "./router.js";
import { themeSwitch } from "./theme.js";
import { nextGate, platformClock } from "./time.js";

export function showHeader(header) {
  const nav = el("nav", { "aria-label": "Views" });
  const { lamp, banner } = connection();
  const skip = button("Skip to the page", () => document.querySelector("main").focus(), "skip");
  const brand = el("a.brand", { href: "#/" }, el("img", { src: "console/icon.svg", alt: "" }), "intraday");
  const bar = el("div.bar", skip, brand, lamp, spacer(), nextGate(), platformClock(), account(), themeSwitch());
  fill(header, bar, nav, banner);

  let current = null;
  const showTitle = () => (document.title = [alarmTitle(), current?.title, "intraday"].filter(Boolean).join(" · "));
  link.on("state", showTitle);
  router.addEventListener("page", ({ detail: page }) => {
    current = page.view;
    const tab = (view) =>
      el("a", { href: `#/${view.name}`, class: view.starts, "aria-current": view === current && "page" }, view.title);
    fill(nav, VIEWS.filter((view) => view.isOpen()).map(tab));
    showTitle();
  });

  link.on("event", (event) => {
    const concernsMe = session.isTrader && event.event.endsWith("_curtailed");
    if (concernsMe || event.event === "notice") toast(eventText(event), concernsMe ? "bad" : "good");
    if (["participant_registered", "registration_changed"].includes(event.event)) readRegister().catch(() => {});
  });
}
