import { dirname } from "node:path";
import { expect } from "@playwright/test";
import { cube, download, jsonLines, pokedCube, table, write } from "./support/files";
import { fps, frames, noisyFrame, trueHand } from "./support/hands";
import { expectBothHalvesDrawn, figuresOf, pixelsOf, test } from "./support/test";
import { Tracking } from "./support/Tracking";

test("tracking view shows a take whose hand is in an object, and clear of it once refined", async ({ page }) => {
  write("cube.obj", cube);
  write("poke/frames.jsonl", jsonLines(frames(12).map((i) => ({ ...noisyFrame(i), objects: [pokedCube] }))));
  const take = dirname(write("poke/take.json", JSON.stringify({ fps, objects: { cube: "../cube.obj" } })));

  const view = await Tracking.start(["view", take, "--no-browser"]);
  await page.goto(view.url);
  await expect(page.getByRole("heading", { name: "poke" })).toBeVisible();
  await expect(page.getByRole("button", { name: "Download" })).toBeVisible();
  await page.getByRole("button", { name: "Pause" }).click();
  await expectBothHalvesDrawn(page);
  await expect.poll(async () => (await figuresOf(page, "Penetration"))[0]).toBeGreaterThan(5);
  expect((await figuresOf(page, "Penetration"))[1]).toBeLessThan(2);
  await expect(page.getByRole("figure", { name: "Joint angle" })).toBeVisible();

  // Space pauses and plays after a click, but presses a button that was reached by keyboard.
  const [ghost, skin] = [page.getByRole("button", { name: "Ghost" }), page.getByRole("button", { name: "Skin" })];
  await ghost.click();
  await page.keyboard.press("Space");
  await expect(page.getByRole("button", { name: "Pause" })).toBeVisible();
  await skin.click();
  await page.keyboard.press("Space");
  await expect(page.getByRole("button", { name: "Play" })).toBeVisible();
  await expect(skin).toHaveAttribute("aria-pressed", "false");
  await skin.focus();
  for (const key of ["Tab", "Space"]) await page.keyboard.press(key);
  await expect(page.getByRole("button", { name: "Skeleton" })).toHaveAttribute("aria-pressed", "true");

  // With no skin, the legend has the colours of the bones.
  await expect(page.locator(".captions i").last()).toHaveCSS("background-color", "rgb(31, 111, 208)");
  await expect.poll(async () => (await pixelsOf(page, "blue")).flat().length).toBeGreaterThan(50);
  expect(await view.stop("SIGINT")).toBe(0);
});

test("tracking view reads the user's own file another way, and shows its warnings", async ({ page }) => {
  const file = write("rows.csv", table(6, { hasTimes: false }));
  const view = await Tracking.start(["view", file, "--units", "0.004", "--no-browser"]);
  await page.goto(view.url);
  await expect(page.getByText(/times the size of an adult's; check --units/)).toBeVisible();

  await page.getByText("Read it another way").click();
  await expect(page.getByLabel("--units")).toHaveValue("0.004");
  await page.getByLabel("--units").fill("mm");
  await page.getByLabel("--fps").fill("60");
  await page.getByRole("button", { name: "Refine again" }).click();
  await expect(page.getByText("60 fps, millimetres")).toBeVisible();
  const rows = (await download(page, "csv")).contents.toString().trim().split(/\r?\n/).map((line) => line.split(","));
  const last = (column: string) => Number(rows.at(-1)?.[rows[0]?.indexOf(column) ?? -1]);
  expect(last("time")).toBeCloseTo(5 / 60, 4);
  expect(last("right_middle_tip_z")).toBeCloseTo(trueHand(5)[12]?.[2] ?? NaN, 1.7);
  await view.stop();
});
