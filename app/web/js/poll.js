import { ApiError } from "./api.js";
import { showConnection } from "./banners.js";

const RETRY_MS = 2000;

/**
 * Calls `step` until `signal` aborts, or until it returns no pause in milliseconds.
 * An outage is shown and waited out; a refused key ends it, until a new key starts it anew.
 */
export async function poll(signal, step) {
  while (!signal.aborted) {
    let pause;
    try {
      pause = await step();
      showConnection();
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof ApiError)) throw error;
      pause = error.isPassing && RETRY_MS;
      const outlook = error.isPassing ? " Your solve jobs are kept, and this page tries again by itself." : "";
      showConnection(error.message + outlook);
    }
    if (!pause) return;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
