// The HTTP API. It knows no route, only how each is called.

import { session } from "./session.js";

const READ_MS = 10_000;
const WRITE_MS = 90_000;
const RETRY_PAUSES_MS = [300, 1000, 2000];

/** Something to tell the user: the server's refusal, or what is wrong with an entry. */
export class Problem extends Error {
  constructor(message, { code = "invalid_request", reasons = [] } = {}) {
    super(message);
    Object.assign(this, { code, reasons });
  }

  /** Whether sending the same again may help. */
  get passes() {
    return ["unavailable", "internal_error", "overloaded", "rate_limited"].includes(this.code);
  }
}

/** Fires "written" after each write, so that what is on the screen is read again. */
export const writes = new EventTarget();

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Not randomUUID, which a page served over plain HTTP lacks.
export const newId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** A template tag for routes, whose parts cannot reach into one another. */
export const path = (texts, ...parts) => String.raw({ raw: texts }, ...parts.map(encodeURIComponent));

export async function call(method, route, { query = {}, body, key, token = session.token, asFile = false } = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => (value ?? "") !== ""));
  const headers = { Accept: "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  if (key) headers["Idempotency-Key"] = key;
  let response, answer;
  try {
    response = await fetch(`api/v1${route}?${given}`, {
      method,
      headers,
      body: body instanceof Blob ? body : JSON.stringify(body),
      signal: asFile ? null : AbortSignal.timeout(method === "GET" ? READ_MS : WRITE_MS),
    });
    answer = await (asFile && response.ok ? response.blob() : response.json());
  } catch {
    throw new Problem("The server did not answer.", { code: "unavailable" });
  }
  if (response.ok) return answer;
  if (response.status === 401 && token && token === session.token) session.end(answer.message);
  throw new Problem(answer.message, answer);
}

export const get = (route, query) => call("GET", route, { query });

/** A paged list's items, up to `most`. Its `more` says whether there are others. */
export async function list(route, field, query = {}, most = Infinity) {
  const items = [];
  let after = query.after;
  do {
    const page = await get(route, { ...query, after, limit: Math.min(1000, most - items.length) });
    items.push(...page[field]);
    after = page.next;
  } while (after && items.length < most);
  return Object.assign(items, { more: Boolean(after) });
}

/**
 * One form's way to write. A write keeps its Idempotency-Key until it is answered, so repeating it acts once.
 * After a `quiet` one the page is not read again.
 */
export function writer({ quiet = false } = {}) {
  const unanswered = new Map();
  return async (method, route, body, query) => {
    const content = body instanceof Blob ? body : JSON.stringify([method, route, body, query]);
    const key = unanswered.get(content) ?? newId();
    unanswered.clear(); // after another write, the same content is a new action
    const token = session.token;
    for (let attempt = 0; ; attempt++) {
      try {
        const answer = await call(method, route, { query, body, key, token });
        if (!quiet) writes.dispatchEvent(new Event("written"));
        return answer;
      } catch (problem) {
        if (!problem.passes) throw problem;
        if (attempt === RETRY_PAUSES_MS.length) {
          unanswered.set(content, key);
          const advice = "The outcome is unknown. Send it again unchanged: it acts only once.";
          throw new Problem(`${problem.message} ${advice}`, problem);
        }
        await pause(RETRY_PAUSES_MS[attempt]);
      }
    }
  };
}
