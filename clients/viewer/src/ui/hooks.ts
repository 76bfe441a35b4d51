import { useEffect, useReducer, useRef } from "preact/hooks";
import type { Changing } from "../model/Changing";

/** Renders again when the source changes, but no sooner than so many milliseconds after the last time. */
export function useChanges(source: Changing | undefined, periodMs = 0) {
  const [, refresh] = useReducer<number, undefined>((count) => count + 1, 0);
  useEffect(() => {
    let timer: number | undefined;
    const stop = source?.listen(() => {
      timer ??= window.setTimeout(() => {
        timer = undefined;
        refresh(undefined);
      }, periodMs);
    });

    // It may have changed between the render and this effect.
    refresh(undefined);
    return () => {
      stop?.();
      clearTimeout(timer);
    };
  }, [source, periodMs]);
}

/** Starts work that goes on until the component leaves or the inputs change. */
export function useTask(start: (signal: AbortSignal) => unknown, inputs: unknown[]) {
  useEffect(() => {
    const stop = new AbortController();
    start(stop.signal);
    return () => stop.abort();
  }, inputs);
}

/** Keys of the whole page, by `KeyboardEvent.key` in lower case. They yield to a control that uses the same key. */
export function useKeys(actions: Record<string, (event: KeyboardEvent) => void>) {
  const latest = useRef(actions);
  latest.current = actions;
  useTask((signal) => addEventListener("keydown", (event) => {
    const action = latest.current[event.key.toLowerCase()];
    const owners = `select, input:not([type=range])${event.key === " " ? ", button, summary" : ""}`;
    const isTaken = event.target instanceof Element && event.target.matches(owners);
    if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  }, { signal }), []);
}
