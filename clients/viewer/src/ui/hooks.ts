import { useEffect, useMemo, useReducer, useRef, useState } from "preact/hooks";
import { type Api, explain } from "../api/Api";
import type { Changing } from "../model/Changing";
import { Poll } from "../model/Poll";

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

/** Asks the silo again and again, for as long as the component is shown. */
export function usePoll<T>(api: Api, path: string, periodMs: number): Poll<T> {
  const poll = useMemo(() => new Poll<T>(api, path, periodMs), [api, path]);
  useTask((signal) => poll.run(signal), [poll]);
  useChanges(poll);
  return poll;
}

/** Work that a button starts, and how it went. */
export function useAction() {
  const [state, setState] = useState<{ isBusy: boolean; failure?: string }>({ isBusy: false });
  function run(work: () => Promise<unknown>) {
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error: unknown) => setState({ isBusy: false, failure: explain(error) }));
  }

  return { ...state, run };
}

/**
 * Keys of the whole page, by `KeyboardEvent.key` in lower case. They yield to a control that uses the same key, but
 * Space only to one that was reached by keyboard: a click leaves the focus behind without meaning to.
 */
export function useKeys(actions: Record<string, (event: KeyboardEvent) => void>) {
  const latest = useRef(actions);
  latest.current = actions;
  useTask((signal) => {
    let focusFollowsPointer = false;
    addEventListener("pointerdown", () => (focusFollowsPointer = true), { signal, capture: true });
    addEventListener("keydown", (event) => {
      focusFollowsPointer &&= event.key !== "Tab";
      const action = latest.current[event.key.toLowerCase()];
      const focused = event.target instanceof HTMLElement ? event.target : undefined;
      const isSpace = event.key === " ";
      const owners = !isSpace ? "select, input:not([type=range])"
        : focusFollowsPointer ? "input:not([type=range], [type=file])"
        : "select, input:not([type=range]), button, summary";
      if (!action || focused?.matches(owners) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();

      // Some browsers press a button when Space comes up, whatever became of its going down.
      if (isSpace && focusFollowsPointer) focused?.blur();
      action(event);
    }, { signal });
  }, []);
}
