// Requests to the server. Paths are relative, so the page works under any prefix.

import { element } from "./dom.js";
import { sentence } from "./format.js";
import { apiKey, askForKey, refusalReason } from "./key.js";

const UNREACHABLE = 0;
const LONG_INTEGER = /[^.\d]\d{16}/;

export class ApiError extends Error {
  constructor(status, problem) {
    super(sentence(problem.detail ?? problem.title ?? `The server answered ${status}`));
    this.status = status;
    this.faults = problem.errors ?? [];
  }

  /** Whether the same request may well work in a moment. */
  get isPassing() {
    return this.status === UNREACHABLE || this.status >= 500;
  }
}

async function request(path, { headers, ...options } = {}) {
  const authorization = apiKey() && { Authorization: `Bearer ${apiKey()}` };
  let response, body;
  try {
    response = await fetch(path, { ...options, headers: { ...headers, ...authorization } });
    body = await response.blob();
  } catch {
    options.signal?.throwIfAborted();
    throw new ApiError(UNREACHABLE, { detail: "The server cannot be reached." });
  }
  if (response.ok) return body;
  if (response.status === 401) {
    askForKey();
    throw new ApiError(401, { detail: refusalReason() });
  }
  throw new ApiError(response.status, body.type.includes("json") ? JSON.parse(await body.text()) : {});
}

/** A seed or a number in `metadata` can be too long for JavaScript, and has to go back as it came. */
function keepLongIntegers(_, value, context) {
  return context && Number.isInteger(value) && !Number.isSafeInteger(value)
    ? JSON.rawJSON(context.source)
    : value;
}

async function requestJson(path, options) {
  const body = await request(path, options);
  const text = await body.text();
  options.signal?.throwIfAborted();
  return JSON.parse(text, LONG_INTEGER.test(text) ? keepLongIntegers : undefined);
}

export const jobPath = (...parts) => ["jobs", ...parts].map(encodeURIComponent).join("/");

export const get = (path, signal) => requestJson(path, { signal });
export const stopJob = (id) => request(jobPath(id, "stop"), { method: "POST" });
export const deleteJob = (id) => request(jobPath(id), { method: "DELETE" });

export const promise = (id, question, signal) =>
  requestJson(jobPath(id, "promise"), { method: "POST", body: JSON.stringify(question), signal });

const converter = (path) => (file, options, signal) =>
  requestJson(`${path}?${new URLSearchParams(options)}`, { method: "POST", body: file, signal });
export const preview = converter("instances/preview");
export const convertRate = converter("prices/convert");

// crypto.randomUUID is missing on plain http, which is how a shop's own network often serves the page.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
let unconfirmed;

/** Submits a solve job. Trying again after a failure reuses the Idempotency-Key, so it cannot make two. */
export async function submitJob(job, path = "jobs") {
  const body = JSON.stringify(job);
  if (unconfirmed?.body !== body || unconfirmed.path !== path) unconfirmed = { body, path, key: newKey() };
  const headers = { "Content-Type": "application/json", "Idempotency-Key": `"${unconfirmed.key}"` };
  const submitted = await requestJson(path, { method: "POST", headers, body });
  unconfirmed = undefined;
  return submitted;
}

/** Saves an answer as a file. A plain link could not carry the key. */
export async function download(path, name) {
  const body = await request(path);
  const href = URL.createObjectURL(body);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
