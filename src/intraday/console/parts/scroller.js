// Tables that are wider than a narrow screen.

import { el } from "./dom.js";

/** It opens with the `first` cell, if given, next to the row headings. The keyboard can scroll it too. */
export function scroller(content, first) {
  const node = el("div.scroll", { tabindex: 0 }, content);
  if (!first) return node;
  const placed = new ResizeObserver(() => {
    if (!node.clientWidth) return;
    placed.disconnect();
    const headings = first.parentNode.firstChild.getBoundingClientRect();
    node.scrollLeft = first.getBoundingClientRect().left - headings.right;
  });
  placed.observe(node);
  return node;
}
