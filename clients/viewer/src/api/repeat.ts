const longestRetryMs = 4000;

/**
 * Runs a step again and again until the signal aborts. After a failure it waits longer each time.
 * @param step Returns how many milliseconds to wait before the next.
 */
export async function repeat(signal: AbortSignal, step: () => Promise<number>, onFailure: (error: unknown) => void) {
  const isOver = () => signal.aborted;
  for (let failures = 0; !isOver(); ) {
    let wait: number;
    try {
      wait = await step();
      failures = 0;
    } catch (error) {
      if (isOver()) return;
      onFailure(error);
      wait = Math.min(longestRetryMs, 250 * 2 ** ++failures);
    }

    if (wait > 0) await new Promise((resolve) => setTimeout(resolve, wait));
  }
}
