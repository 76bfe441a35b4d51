import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Page, test } from "@playwright/test";
import { fps, frames, noisyHand } from "./hands";

/** A cube of 6 cm, and a pose in which the fingers of the first frames are inside it. */
export const cube = [
  ...frames(8).map((i) => `v ${[1, 2, 4].map((bit) => (i & bit ? 0.03 : -0.03)).join(" ")}`),
  ...["1 3 4 2", "5 6 8 7", "1 2 6 5", "3 7 8 4", "1 5 7 3", "2 4 8 6"].map((face) => `f ${face}`),
].join("\n");
export const pokedCube = { id: "cube", position: [0.01, -0.068, -0.16], rotation: [0, 0, 0, 1] };

export const jsonLines = (items: object[]) => items.map((item) => JSON.stringify(item)).join("\n");

/** A noisy hand in millimetres. */
export function table(count: number, { hasTimes }: { hasTimes: boolean }): string {
  const header = ["time", ...frames(21).flatMap((k) => [`x${k}`, `y${k}`, `z${k}`])];
  const rows = frames(count).map((i) => [i / fps, ...noisyHand(i).flat().map((metres) => 1000 * metres)]);
  return [header, ...rows].map((row) => row.slice(hasTimes ? 0 : 1)).join("\n");
}

/** Writes a file into the running test's own folder, and returns its path. */
export function write(name: string, contents: string | Buffer): string {
  const path = test.info().outputPath(name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
  return path;
}

/** Drops files and folders from disk, as a file manager does. They land on the header, which stays in its place. */
export async function drop(page: Page, ...files: string[]) {
  const browser = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    await browser.send("Input.dispatchDragEvent", { type, x: 20, y: 20, data });
  }

  await browser.detach();
}

/** Presses something that saves a file. */
export async function saved(page: Page, press: () => Promise<void>) {
  const [file] = await Promise.all([page.waitForEvent("download"), press()]);
  return { name: file.suggestedFilename(), contents: readFileSync(await file.path()) };
}

export async function download(page: Page, format: string) {
  await page.getByLabel("Format").selectOption(format);
  return saved(page, () => page.getByRole("button", { name: "Download" }).click());
}
