import { dirname } from "node:path";
import { expect } from "@playwright/test";
import { cube, drop, jsonLines, write } from "./support/files";
import { fps, frames, trueHand } from "./support/hands";
import { canvasOf, figuresOf, pixelsOf, signIn, test } from "./support/test";

test("a refined take shows its angles, uncertainty, events and inferred objects", async ({ page, silo }) => {
  const events = new Map([[2, "grasp"], [7, "release"]]);
  write("held/cube.obj", cube);
  write("held/frames.jsonl", jsonLines(frames(10).map((i) => ({
    t: i / fps,
    index: i,
    hands: [{
      side: "right",
      keypoints: trueHand(i),
      penetration: 0,
      angles: frames(21).map((k) => (k - i) * Math.PI / 180),
      uncertainty: frames(21).map(() => (i === 7 ? 0.01 : 0.001)),
    }],
    objects: [{ id: "cube", position: [0.1, -0.05, -0.12], rotation: [0, 0, 0, 1], inferred: i === 7 }],
    events: events.has(i) ? [{ kind: events.get(i), side: "right", id: "cube" }] : [],
  }))));
  const manifest = write("held/take.json", JSON.stringify({ fps, refined: true, objects: { cube: "cube.obj" } }));
  await signIn(page, "acme", `${silo.url}/#/file`);
  await expect(page.getByRole("heading", { name: "Drop a recording" })).toBeVisible();
  await drop(page, dirname(manifest));

  await expect(page.locator(".releases")).toHaveAttribute("d", "M7 7v3");
  await expect(page.locator(".grasps")).toHaveAttribute("d", "M2 7v3");
  await expect(page.locator(".inferred-objects")).toHaveAttribute("d", "M6.5 11H7.5");
  await page.getByRole("button", { name: "Pause" }).click();
  for (const key of ["Home", ".", "m"]) await page.keyboard.press(key);
  await expect(page.getByText("Right hand grasps “cube”")).toBeVisible();
  await expect(page.getByText("Uncertainty, to scale")).toBeVisible();
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "2");
  const count = async (colour: "pink" | "yellow") => (await pixelsOf(page, colour)).flat().length;
  await expect.poll(() => count("yellow")).toBeLessThan(20);
  const certain = await count("pink");

  await page.keyboard.press(".");
  await expect(page.getByText("Right hand releases “cube”")).toBeVisible();
  await expect.poll(() => count("yellow")).toBeGreaterThan(500);
  await expect.poll(() => count("pink")).toBeGreaterThan(500 + 4 * certain);
  expect(await figuresOf(page, "Uncertainty")).toEqual([1.9]);

  // The sixth angle is 5° at first, and falls by a degree in each frame.
  await page.getByRole("combobox", { name: "Joint" }).selectOption("Index MCP flexion");
  await expect.poll(() => figuresOf(page, "Joint angle")).toEqual([-2]);
});

test("a cube that is carried, lost from sight and put down is shown so once refined", async ({ page, silo }) => {
  const ease = (i: number, from: number, to: number) =>
    (1 - Math.cos(Math.PI * Math.min(1, Math.max(0, (i - from) / (to - from))))) / 2;
  const lines = frames(60).map((i) => {
    const [along, away] = [0.1 * ease(i, 10, 35), 0.1 * ease(i, 42, 58)];

    // The fingertips are pressed into the cube by less than their pads flatten.
    const keypoints = trueHand(0).map(([x, y, z]) => [x + along, y + away, z]);
    const pose = { id: "cube", position: [0.01 + along, -0.07, -0.16], rotation: [0, 0, 0, 1] };
    return { t: i / fps, hands: [{ side: "right", keypoints }], objects: i >= 22 && i <= 24 ? [] : [pose] };
  });
  await signIn(page, "acme", `${silo.url}/#/file`);
  await expect(page.getByRole("heading", { name: "Drop a recording" })).toBeVisible();
  const manifest = write("take.json", JSON.stringify({ fps }));
  await drop(page, manifest, write("frames.jsonl", jsonLines(lines)), write("cube.obj", cube));
  await page.getByRole("button", { name: "Pause" }).click();
  await expect(page.getByRole("slider")).toHaveAttribute("max", "59");

  await expect(page.locator(".inferred-objects")).toHaveAttribute("d", /^M21\.5 11H.*H24\.5$/);
  for (const key of ["Home", "."]) await page.keyboard.press(key);
  await expect(page.getByText("Right hand grasps “cube”")).toBeVisible();
  await page.keyboard.press(".");
  await expect(page.getByText("Right hand releases “cube”")).toBeVisible();
  expect(Number(await page.getByRole("slider").inputValue())).toBeGreaterThan(42);
  expect((await figuresOf(page, "Uncertainty"))[0]).toBeGreaterThan(0);
  const [raw, refined] = await figuresOf(page, "Penetration");
  expect(raw).toBeGreaterThan(2);
  expect(refined).toBeLessThan(1);
});
