// The auctions: a list, and one of them in detail.

import { el, fill } from "../../parts/dom.js";
import { badge, button, empty, panel, spacer, toolbar } from "../../parts/layout.js";
import { live } from "../../parts/live.js";
import { dayPicker } from "../../parts/pickers.js";
import { list } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { allDirections } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { addDays } from "../../text/times.js";
import { directionText, sellsPeriods } from "../../text/values.js";
import { auctionDetail, numberOf, productText } from "./detail.js";
import { askToAnnounce } from "./running.js";

/** Without a day: today's and tomorrow's auctions, and the long-term ones that are not over. */
async function auctionsFor(day) {
  const all = await list("/auctions", "auctions", { day });
  const rank = (auction) => allDirections().indexOf(auction.direction);
  const isLong = (auction) => !sellsPeriods(auction);
  return all
    .filter((auction) => day || isLong(auction) || auction.first_day <= addDays(clock.today, 1))
    .sort(
      (a, b) =>
        isLong(a) - isLong(b) ||
        b.first_day.localeCompare(a.first_day) ||
        numberOf(a) - numberOf(b) ||
        rank(a) - rank(b),
    );
}

function mostUseful(all) {
  const daily = all.filter(sellsPeriods);
  const wanted = [session.isTrader && "open", "published"];
  return wanted.map((status) => [...daily, ...all].find((each) => each.status === status)).find(Boolean) ?? all[0];
}

export function auctions(page) {
  const day = page.query.day && page.day;
  const detail = el("div.stack");
  let chosen = page.query.id;

  const item = ({ id, direction, status }) =>
    el(
      "li",
      el(
        "a",
        { href: page.href({ id }), "data-key": id, "aria-current": id === chosen && "true" },
        directionText(direction),
        badge(status),
      ),
    );

  function draw(all) {
    if (!chosen && all.length) fill(detail, auctionDetail((chosen = mostUseful(all).id), page));
    const groups = [...new Set(all.map(productText))];
    const group = (name) => [el("h3", name), el("ul", all.filter((each) => productText(each) === name).map(item))];
    return all.length ? el("div.menu", groups.map(group)) : empty("No auction sells this day.");
  }

  if (chosen) fill(detail, auctionDetail(chosen, page));
  const changesAt = (all) => all.flatMap((auction) => Object.values(auction.times));
  const listed = live({ signal: page.signal, changesAt, load: () => auctionsFor(day), draw });
  const anotherDay = {
    href: (changes) => page.href({ ...changes, id: null }),
    go: (changes) => page.go({ ...changes, id: null }),
  };
  return [
    toolbar(
      "Auctions",
      el("div.segments", el("a", { href: "#/auctions", "aria-current": !day && "true" }, "Current")),
      dayPicker(anotherDay, day ?? null),
      spacer(),
      session.isOperator && button("Announce an auction", askToAnnounce),
    ),
    el("div.columns.menu-first", panel("Delivery", listed), detail),
  ];
}
