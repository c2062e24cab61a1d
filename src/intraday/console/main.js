// The console's entry. It is a client of the public API like any other.
//
// platform/ talks to the server, text/ words and reads values, parts/ holds what views are built from,
// book/ draws a direction's day, shell/ is what surrounds the views, and views/ has one module for each page.

import { chartPatterns } from "./parts/patterns.js";
import { link } from "./platform/link.js";
import { signInByCertificate } from "./platform/signing.js";
import { showAttention } from "./shell/attention.js";
import { showHeader } from "./shell/header.js";
import { startRouter } from "./shell/router.js";

document.body.append(chartPatterns());
showHeader(document.querySelector("header"));
await signInByCertificate();
function start() {
  startRouter(document.querySelector("main"));
  showAttention(document.querySelector(".attention"));
}
link.addEventListener("introduced", start, { once: true });
link.connect();
