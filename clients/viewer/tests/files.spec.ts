import { mkdirSync, utimesSync } from "node:fs";
import { request } from "node:http";
import { expect, type Page } from "@playwright/test";
import { cube, download, drop, jsonLines, pokedCube, table, write } from "./support/files";
import { cameras, frames, noisyFrame, noisyHand, trueHand, viewsOf } from "./support/hands";
import { expectNoOverlap } from "./support/layout";
import { expectBothHalvesDrawn, figuresOf, maxUploadBytes, signIn, test } from "./support/test";
import { headers } from "./support/Tracking";

test.beforeEach(async ({ page, silo, expectedErrors }) => {
  expectedErrors.push(/status of 400/);
  await signIn(page, "acme", `${silo.url}/#/file`);
  await expect(page.getByRole("heading", { name: "Drop a recording" })).toBeVisible();
});

const refineAgain = (page: Page) => page.getByRole("button", { name: "Refine again" }).click();

/** Whether the browser would ask before it left the page. */
const wouldAsk = (page: Page) =>
  page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));

test("a dropped file is refined and downloaded", async ({ page }) => {
  const count = 30;
  await drop(page, write("wave 12:30.csv", table(count, { hasTimes: true })));
  await page.getByRole("button", { name: "Pause" }).click();
  await expect(page.getByText("millimetres")).toBeVisible();
  await expectBothHalvesDrawn(page);
  await page.getByText("Read it another way").click();
  await expect(page.getByRole("button", { name: "Download" })).toBeVisible();
  await expectNoOverlap(page);

  expect(await wouldAsk(page)).toBe(true);
  const saved = await download(page, "csv");
  expect(await wouldAsk(page)).toBe(false);
  const [header = [], ...refined] = saved.contents.toString().trim().split(/\r?\n/).map((line) => line.split(","));
  const first = header.indexOf("right_wrist_x");
  const jitter = (motion: number[][]) => Math.hypot(...motion.slice(2).flatMap((now, i) =>
    now.map((value, n) => value - 2 * (motion[i + 1]?.[n] ?? NaN) + (motion[i]?.[n] ?? NaN))));
  const motion = refined.map((row) => row.slice(first, first + 63).map(Number));
  expect([saved.name, motion.length]).toEqual([expect.stringMatching(/^wave 12.30-refined\.csv$/), count]);
  expect(jitter(motion)).toBeLessThan(jitter(frames(count).map((i) => noisyHand(i).flat())) / 3);
  expect(motion.at(-1)).toEqual(trueHand(count - 1).flat().map((value) => expect.closeTo(value, 1.7)));

  await drop(page, write("again.zip", (await download(page, "zip")).contents));
  await expect(page.getByText(`${count} frames, already refined`)).toBeVisible();
});

test("what cannot be refined is told why", async ({ page }, info) => {
  await drop(page, write("notes.txt", "Dear diary"));
  await expect(page.getByText(/^notes\.txt: not a known format/)).toBeVisible();
  await expectNoOverlap(page);
  await drop(page, write("photo.png", await page.screenshot()));
  await expect(page.getByText(/^photo\.png:\d+: binary data, in no known format\.$/)).toBeVisible();
  await drop(page, write("huge.csv", Buffer.alloc(maxUploadBytes + 2 ** 20)));
  await expect(page.getByText("The files have 17 MB, and this silo takes 16 MB")).toBeVisible();
  mkdirSync(info.outputPath("nothing"));
  await drop(page, info.outputPath("nothing"));
  await expect(page.getByText("The folder is empty.")).toBeVisible();
});

test("a file that is mended on disk is read again", async ({ page }) => {
  const good = table(6, { hasTimes: true });
  const fault = page.getByText(/^mended\.csv:8: /);
  let changes = 0;
  function put(contents: string): string {
    const path = write("mended.csv", contents);
    utimesSync(path, ++changes, 1e9 + 10 * changes);
    return path;
  }

  // A browser gives a file that was chosen only as it was then.
  await page.getByLabel("Choose files").setInputFiles(put(`${good}\nnonsense`));
  await expect(fault).toBeVisible();
  put(good);
  await refineAgain(page);
  await expect(page.getByText(/^mended\.csv has changed on disk/)).toBeVisible();
  await page.getByLabel("Choose files again").setInputFiles(put(good));
  await expect(page.getByText("6 frames")).toBeVisible();

  await drop(page, put(`${good}\nnonsense`));
  await expect(fault).toBeVisible();
  put(good);
  await refineAgain(page);
  await expect(page.getByText("6 frames")).toBeVisible();
});

test("penetration is not measured until the object's mesh is added", async ({ page }) => {
  const lines = jsonLines(frames(6).map((i) => ({ ...noisyFrame(i), objects: [pokedCube] })));
  await drop(page, write("frames.jsonl", lines));
  await expect(page.getByRole("figure", { name: "Penetration" })).toContainText("not measured");
  await page.getByLabel("Add its mesh").setInputFiles(write("scan.obj", cube));
  await expect.poll(async () => (await figuresOf(page, "Penetration"))[0]).toBeGreaterThan(5);
  await expect(page.getByText("has no mesh")).toHaveCount(0);

  await drop(page, write("frames.jsonl", lines), write("cube.obj", cube));
  await expect(page.getByText('cube.obj is taken as the mesh of "cube"')).toBeVisible();
});

test("cameras' files are given their calibration, and each camera has its error", async ({ page }) => {
  const header = ["frame", ...frames(21).flatMap((k) => [`x${k}`, `y${k}`])];
  await drop(page, ...cameras.map(({ name }, c) =>
    write(`${name}.csv`, [header, ...frames(12).map((i) => [i, viewsOf(i)[c]?.pixels])].join("\n"))));
  await expect(page.getByText("give --calibration")).toBeVisible();

  const toml = cameras.map(({ name, translation }, c) => `[cam_${c}]\nname = "${name}"\nrotation = [0, 0, 0]\n`
    + `matrix = [[900, 0, 640], [0, 900, 360], [0, 0, 1]]\ntranslation = ${JSON.stringify(translation)}\n`);
  await page.getByLabel("--calibration").setInputFiles(write("elsewhere/rig.toml", toml.join("")));
  await refineAgain(page);
  await expect(page.getByRole("button", { name: "Frame cameras" })).toBeVisible();
  await expect(page.getByRole("figure", { name: "Reprojection error" })).toContainText(/east.*middle.*west/);
  expect((await figuresOf(page, "Reprojection error")).map((error) => error > 0 && error < 5))
    .toEqual([true, true, true]);
});

test("a file waits its turn, and says when not all its frames are shown", async ({ page, silo }) => {
  // Most of another upload, which keeps its turn for as long as that many bytes may take.
  const other = request(`${silo.url}/v1/takes/refine`, {
    method: "POST",
    headers: { ...headers, "Content-Type": "multipart/form-data; boundary=b" },
  }).on("error", () => undefined);
  other.write('--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n');
  await new Promise((sent) => other.write(Buffer.alloc(maxUploadBytes - 1), sent));

  await drop(page, write("frames.jsonl", jsonLines(frames(12).map((i) => ({ ...noisyFrame(i), t: i / 120 })))));
  await expect(page.getByText("The silo is busy with other files.")).toBeVisible();
  other.destroy();
  await expect(page.getByText("The picture and the charts have 4 of the 12 frames")).toBeVisible();
});
