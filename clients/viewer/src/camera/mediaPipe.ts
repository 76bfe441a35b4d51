import type { Hands } from "@mediapipe/hands";

/** The integrity hash of each of MediaPipe's files, by its name. The build fills it in. */
declare const mediaPipeHashes: Record<string, string>;

/** For 13 MB on a slow line, and then for compiling them on a slow machine. */
const timeoutMs = 180_000;

const locateFile = (name: string) => `mediapipe/${name}`;

/** MediaPipe hangs or aborts on a file that is missing or damaged, so each is first fetched here, into the cache. */
async function checkFile([name, integrity]: [string, string], signal: AbortSignal) {
  await fetch(locateFile(name), { integrity, signal }).then((response) => response.blob()).catch(() => {
    throw new Error(`the file ${locateFile(name)} did not arrive whole from the silo; try again`);
  });
}

/** MediaPipe is no module, but a script that leaves its class on the window. */
async function loadClass(): Promise<typeof Hands> {
  const page = window as unknown as { Hands: typeof Hands };
  if (!("Hands" in window)) {
    await new Promise((onload, onerror) => document.head.append(
      Object.assign(document.createElement("script"), { src: locateFile("hands.js"), onload, onerror })));
  }

  return page.Hands;
}

/** Its own loader reports most failures only to the window, or not at all. */
const anyFailure = (signal: AbortSignal) => new Promise<never>((_, reject) => {
  addEventListener("error", reject, { signal, capture: true });
  addEventListener("unhandledrejection", reject, { signal });
  signal.addEventListener("abort", reject);
});

async function start(): Promise<Hands> {
  const hands = new (await loadClass())({ locateFile });
  hands.setOptions({ maxNumHands: 2, modelComplexity: 0 });
  await hands.initialize();
  return hands;
}

export function hasWebGl(): boolean {
  const context = document.createElement("canvas").getContext("webgl2");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return context !== null;
}

/** MediaPipe's hand tracker, ready to use, from files that the silo serves. */
export async function loadMediaPipe(outer: AbortSignal): Promise<Hands> {
  const done = new AbortController();
  const signal = AbortSignal.any([outer, done.signal, AbortSignal.timeout(timeoutMs)]);
  try {
    await Promise.all(Object.entries(mediaPipeHashes).map((file) => checkFile(file, signal)));
    return await Promise.race([start(), anyFailure(signal)]).catch(() => {
      throw new Error("Its files arrived, but it did not start; reload the page, and try again");
    });
  } finally {
    done.abort();
  }
}
