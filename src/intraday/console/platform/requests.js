// Requesting capacity. A request gets its id once, and is sent again unchanged until the platform has decided it.

import { newId, Problem } from "./api.js";
import { link } from "./link.js";
import { session } from "./session.js";

const RETRY_MS = 1000;

const undecided = new Map();

/** The result, whether a grant or a rejection. */
export function requestCapacity(fields) {
  // A grant is firm, so a request must not wait unseen for a connection and then be decided on other figures.
  if (!link.isLive) throw new Problem("Nothing was sent, since the console is not live. Try again when it is.");
  const message = { op: "request", id: `console-${newId()}`, ...fields };
  return new Promise((resolve, reject) => {
    undecided.set(message.id, { message, resolve, reject });
    link.send(message);
  }).finally(() => undecided.delete(message.id));
}

link.on("result", (result) => undecided.get(result.id)?.resolve(result));

link.on("error", (error) => {
  const request = undecided.get(error.id);
  const problem = new Problem(error.message, error);
  if (!problem.passes) request?.reject(problem);
  else setTimeout(() => undecided.has(error.id) && link.send(request.message), error.retry_after_ms ?? RETRY_MS);
});

link.on("introduced", () => undecided.forEach(({ message }) => link.send(message)));

// One participant's request must never be sent again in the name of the next.
session.addEventListener("change", () => {
  const unknown = new Problem("You were signed out before your request was answered. Sign in and check your rights.");
  undecided.forEach(({ reject }) => reject(unknown));
});

addEventListener("beforeunload", (event) => undecided.size && event.preventDefault());
