import { expect } from "@playwright/test";
import { canvasOf, drawnFrame, expectBothHalvesDrawn, figuresOf, skinPixels, test } from "./support/test";
import { Tracking } from "./support/Tracking";

let demo: Tracking;
test.beforeAll(async () => void (demo = await Tracking.start(["demo", "--no-browser"])));
test.afterAll(() => demo.stop());

test("the demo is drawn and moves, and can be paused, scrubbed and stepped", async ({ page, expectedErrors }) => {
  await page.goto(demo.url);
  await expectBothHalvesDrawn(page);
  const [first, [, before]] = [await drawnFrame(page), await skinPixels(page)];
  await expect.poll(() => drawnFrame(page)).toBeGreaterThan(first + 20);
  expect((await skinPixels(page))[1]).not.toEqual(before);

  await page.keyboard.press("Space");
  await expect(page.getByRole("button", { name: "Live" })).toHaveAttribute("aria-pressed", "false");
  const paused = await drawnFrame(page);
  await page.getByRole("button", { name: "Live" }).click();
  await expect.poll(() => drawnFrame(page)).toBeGreaterThan(paused);
  await page.getByRole("button", { name: "Pause" }).click();

  // The past is the page's own, so the rest needs no silo, and leaves the processor to the browser.
  expectedErrors.push(/net::ERR_|status of 404/);
  expect(await demo.stop("SIGINT")).toBe(0);
  const newest = await drawnFrame(page);
  await page.getByRole("slider").click({ position: { x: 2, y: 15 } });
  await expect.poll(() => drawnFrame(page)).toBeLessThan(newest);
  const oldest = await drawnFrame(page);
  await page.keyboard.press("ArrowRight");
  await expect.poll(() => drawnFrame(page)).toBeGreaterThan(oldest);
  await page.getByRole("button", { name: "Step back" }).click();
  await expect(canvasOf(page)).toHaveAttribute("data-frame", `${oldest}`);

  await page.keyboard.press("]");
  await expect(page.getByRole("slider")).not.toHaveValue("0");
  const place = await page.getByRole("slider").inputValue();
  await expect(page.locator(".key-poses")).toHaveAttribute("d", new RegExp(`M${place} `));

  const [raw = NaN, refined = NaN] = await figuresOf(page, "Jitter");
  expect(refined).toBeLessThan(raw / 2);
  expect((await figuresOf(page, "Latency")).filter(Number.isFinite)).toHaveLength(4);

  await page.keyboard.press("m");
  await expect.poll(async () => (await skinPixels(page)).flat().length).toBeLessThan(200);
  for (const key of ["g", "m"]) await page.keyboard.press(key);
  await expect(page.getByText("Raw, as a ghost")).toBeVisible();

  await page.setViewportSize({ width: 768, height: 600 });
  await expect.poll(() => page.getByRole("main").evaluate((main) => main.scrollWidth)).toBeLessThanOrEqual(768);
  await expect(page.getByRole("figure", { name: "Jitter" })).toBeVisible();
});
