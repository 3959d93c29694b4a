// Asks the server for a view. The reply is lines of JSON: progress, then a result or an error.
import { isCancellation } from "./messages.js";
import { CUT_SHORT, foreignReply, unreachable } from "./refusals.js";
import { specification } from "./specification.js";
import { state as presentState } from "./state.js";
/** @import { Outcome, Progress, Reply, State } from "./types.js" */

const RETRY_WAITS_MS = [200, 1000, 3000];
const BUSY_WAIT_MS = 1000; // and up to as long again, so that tabs do not all ask at once
const LINES_TYPE = "application/x-ndjson";
// Lets the server share its processes fairly among tabs. randomUUID would need HTTPS.
const CLIENT_ID = crypto.getRandomValues(new Uint32Array(4)).join("-");

export function busyWaitMs() {
  return BUSY_WAIT_MS * (1 + Math.random());
}

/**
 * Lets a failed connection pass, to be described by the caller.
 * @param {unknown} error
 */
function unlessCancelled(error) {
  if (isCancellation(error)) throw error;
  return null;
}

/**
 * @param {ReadableStream<BufferSource>} body
 * @returns {AsyncGenerator<string>}
 */
async function* linesOf(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    yield* lines;
  }
}

/**
 * @template Result
 * @param {string} view
 * @param {string} body
 * @param {Options} options
 * @returns {Promise<Outcome<Result>>}
 */
async function askOnce(view, body, { signal, onProgress, wantsDraft, hasDraft }) {
  const headers = new Headers({ "Content-Type": "application/json", "X-SatQKD-Client": CLIENT_ID });
  if (hasDraft) headers.set("X-SatQKD-Has-Draft", "yes");
  const response = await fetch(`${specification.root}_view/${view}${wantsDraft ? "?draft" : ""}`, {
    method: "POST",
    headers,
    redirect: "manual",
    body,
    signal,
  }).catch(unlessCancelled);
  if (!response) return unreachable(body);
  const isOurs = response.headers.get("Content-Type")?.startsWith(LINES_TYPE);
  if (!isOurs || !response.body) return foreignReply(response, body);
  /** @type {Outcome<Result>} */
  let outcome = CUT_SHORT;
  try {
    for await (const line of linesOf(response.body)) {
      /** @type {Progress | Outcome<Result>} */
      const message = JSON.parse(line);
      if ("progress" in message) onProgress?.(message);
      else outcome = message;
    }
  } catch (error) {
    unlessCancelled(error);
  }
  return outcome;
}

/**
 * @typedef {object} Options
 * @property {State} [state] the present scenario, unless given
 * @property {AbortSignal} [signal]
 * @property {(progress: Progress) => void} [onProgress]
 * @property {boolean} [wantsDraft]
 * @property {boolean} [hasDraft] so that a crowded server sends no draft in the view's place
 */

/**
 * @param {number} waitMs
 * @param {AbortSignal} [signal] ends the wait, and the next request then throws
 */
function pause(waitMs, signal) {
  return new Promise((resume) => {
    setTimeout(resume, waitMs);
    signal?.addEventListener("abort", resume, { once: true });
  });
}

/**
 * Requests change nothing on the server, so one that a dying worker drops is simply sent again.
 * A busy server is waited for, until the request is cancelled.
 * @template {string} View
 * @param {View} view
 * @param {Record<string, string>} [args]
 * @param {Options} [options]
 * @returns {Promise<Reply<View>>}
 */
export async function ask(view, args = {}, options = {}) {
  const state = options.state ?? presentState;
  const needed = specification.views[view].tables;
  const tables = Object.entries(state.tables).filter(([kind]) => needed.includes(kind));
  const body = JSON.stringify({ ...state, tables: Object.fromEntries(tables), arguments: args });
  const waitsMs = [...RETRY_WAITS_MS];
  for (;;) {
    /** @type {Outcome<Reply<View>>} */
    const outcome = await askOnce(view, body, options);
    if ("result" in outcome) return outcome.result;
    if (outcome.busy) options.onProgress?.({ progress: 0, busy: true });
    const waitMs = outcome.busy ? busyWaitMs() : waitsMs.shift();
    if (!outcome.retry || waitMs === undefined) throw new Error(outcome.error);
    await pause(waitMs, options.signal);
  }
}
