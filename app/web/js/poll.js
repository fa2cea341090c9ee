import { ApiError } from "./api.js";
import { showConnection } from "./banners.js";

const RETRY_MS = 2000;
const troubles = new Map();

/** Shows a poll's trouble until that very poll recovers or is dropped. */
function report(signal, trouble) {
  if (trouble) troubles.set(signal, trouble);
  else troubles.delete(signal);
  for (const each of troubles.keys()) if (each.aborted) troubles.delete(each);
  showConnection([...troubles.values()][0]);
}

/**
 * Calls `action` until `signal` aborts, or until it returns no pause in milliseconds.
 * An outage is shown and waited out; a refused key ends it, until a new key starts it anew.
 */
export async function poll(signal, action) {
  while (!signal.aborted) {
    let pause;
    try {
      pause = await action();
      report(signal);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof ApiError)) throw error;
      pause = error.isPassing && RETRY_MS;
      report(signal, error.message + (error.isPassing ? " This page keeps trying by itself." : ""));
    }
    if (!pause) return;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
