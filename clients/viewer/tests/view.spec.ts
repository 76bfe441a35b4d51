import { mkdirSync, writeFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { fps, frames, noisyFrame } from "./support/hands";
import { expectBothHalvesDrawn, figuresOf, test } from "./support/test";
import { Tracking } from "./support/Tracking";

const cube = [
  ...frames(8).map((i) => `v ${[1, 2, 4].map((bit) => (i & bit ? 0.03 : -0.03)).join(" ")}`),
  ...["1 3 4 2", "5 6 8 7", "1 2 6 5", "3 7 8 4", "1 5 7 3", "2 4 8 6"].map((face) => `f ${face}`),
].join("\n");

test("tracking view shows a take whose hand is in an object, and clear of it once refined", async ({ page }, info) => {
  const objects = [{ id: "cube", position: [0.01, -0.068, -0.16], rotation: [0, 0, 0, 1] }];
  const take = info.outputPath("poke");
  mkdirSync(take);
  writeFileSync(info.outputPath("cube.obj"), cube);
  writeFileSync(`${take}/take.json`, JSON.stringify({ fps, objects: { cube: "../cube.obj" } }));
  const lines = frames(12).map((i) => JSON.stringify({ ...noisyFrame(i), objects }));
  writeFileSync(`${take}/frames.jsonl`, lines.join("\n"));

  const view = await Tracking.start(["view", take, "--no-browser"]);
  await page.goto(view.url);
  await expect(page.getByRole("heading", { name: "poke" })).toBeVisible();
  await expect(page.getByRole("button", { name: "Download" })).toBeVisible();
  await page.getByRole("button", { name: "Pause" }).click();
  await expectBothHalvesDrawn(page);
  await expect.poll(async () => (await figuresOf(page, "Penetration"))[0]).toBeGreaterThan(5);
  expect((await figuresOf(page, "Penetration"))[1]).toBeLessThan(2);
  expect(await view.stop("SIGINT")).toBe(0);
});
