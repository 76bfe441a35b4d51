import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, type Page } from "@playwright/test";
import { WebSocket } from "ws";
import { fps, frames, noisyFrame, noisyHand, type Point, trueHand } from "./support/hands";
import { canvasOf, drawnFrame, expectBothHalvesDrawn, figuresOf, test } from "./support/test";
import { Tracking } from "./support/Tracking";

// Each key is its own label.
const keys = {
  acme: { Tenant: "acme", Scopes: "tracking.admin" },
  rival: { Tenant: "rival", Scopes: "tracking.admin" },
  guest: { Tenant: "acme", Scopes: "tracking.watch" },
};
const environment = Object.fromEntries(Object.entries(keys).flatMap(([key, settings]) =>
  Object.entries({ ...settings, Sha256: createHash("sha256").update(key).digest("hex") })
    .map(([name, value]) => [`TRACKING__Auth__ApiKeys__${key}__${name}`, value])));
const headers = { Authorization: "Bearer acme" };

let silo: Tracking;
test.beforeAll(async () => void (silo = await Tracking.start(["serve"], environment)));
test.afterAll(() => silo.stop());

const sessionUrl = (name: string) => `${silo.url}/v1/sessions/${encodeURIComponent(name)}`;

async function openSession(name: string, options: object = {}) {
  const response = await fetch(sessionUrl(name), { method: "PUT", headers, body: JSON.stringify(options) });
  expect(response.status).toBe(201);
}

async function feed(name: string, messages: object[], person = "") {
  const socket = new WebSocket(`${sessionUrl(name)}/feed?person=${encodeURIComponent(person)}`, { headers });
  await once(socket, "open");
  for (const message of messages) socket.send(JSON.stringify(message));
  socket.close();
  await once(socket, "close");
}

async function signIn(page: Page, key: string, address?: string) {
  if (address !== undefined) await page.goto(`${silo.url}/#/${address}`);
  await page.getByLabel("API key or token").fill(key);
  await page.keyboard.press("Enter");
}

async function drop(page: Page, name: string, contents: Buffer) {
  const dataTransfer = await page.evaluateHandle(([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(bytes)], name));
    return transfer;
  }, [name, [...contents]] as const);
  await page.getByRole("main").dispatchEvent("drop", { dataTransfer });
}

async function download(page: Page, format: string) {
  await page.getByLabel("Format").selectOption(format);
  const saving = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download" }).click();
  const saved = await saving;
  return { name: saved.suggestedFilename(), contents: readFileSync(await saved.path()) };
}

test("a visitor is asked to sign in, and told what a key allows", async ({ page, expectedErrors }) => {
  expectedErrors.push(/status of 401/);
  await signIn(page, "wrong", "");
  await expect(page.getByRole("alert")).toHaveText("The token is not valid.");
  await signIn(page, "guest");
  await expect(page.getByRole("heading", { name: "Open a session by its name" })).toBeVisible();
  await page.getByRole("link", { name: "Refine a file" }).click();
  await expect(page.getByRole("heading", { name: "Your token may not refine files" })).toBeVisible();
});

test("a hostile name is shown as text, and only to its tenant", async ({ page }) => {
  const name = "<img src=x onerror=alert(1)> & \"100%\" #?";
  await openSession(name);
  await feed(name, [...frames(6).map(noisyFrame), { t: 1, hands: [{ side: "<b>up", keypoints: [] }] }], "<i>Ada");

  await signIn(page, "rival", "");
  await expect(page.getByRole("heading", { name: "No session is open" })).toBeVisible();
  await page.getByRole("button", { name: "Sign out" }).click();
  await signIn(page, "acme");
  await expect(page.getByRole("row", { name }).getByRole("cell").nth(4)).toHaveText("6");
  await page.getByRole("link", { name }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
  await expect(page).toHaveTitle(`${name} · Tracking`);
  await expect(page.getByRole("region", { name: "Rejected frames" })).toContainText(/from <i>Ada.*found "<b>up"/);
  await expect(page.getByRole("main").locator("img")).toHaveCount(0);
});

test("a rig's cameras have their reprojection errors charted", async ({ page }) => {
  const shifts = { west: 0.3, middle: 0, east: -0.3 };
  const matrix = [900, 0, 640, 0, 900, 360, 0, 0, 1];
  const cameras =
    Object.entries(shifts).map(([name, x]) => ({ name, matrix, rotation: [0, 0, 0], translation: [x, 0, 0.9] }));
  const pixelsOf = (hand: Point[], shift: number) =>
    hand.map(([x, y, z]) => [640 + 900 * (x + shift) / (z + 0.9), 360 + 900 * y / (z + 0.9)]);
  await openSession("rig", { calibration: { cameras } });
  await feed("rig", frames(12).flatMap((i) => Object.entries(shifts).map(([camera, shift], c) =>
    ({ camera, t: i / fps, hands: [{ side: "right", keypoints: pixelsOf(c ? trueHand(i) : noisyHand(i), shift) }] }))));

  await signIn(page, "guest", "session/rig");
  await expect(page.getByRole("figure", { name: "Reprojection error" })).toContainText(/west.*middle.*east/);
  await expect.poll(async () => (await figuresOf(page, "Reprojection error")).map((error) => error > 0 && error < 5))
    .toEqual([true, true, true]);
  await expect(page.getByRole("button", { name: "Frame cameras" })).toBeVisible();
});

test("a dropped file is refined and downloaded", async ({ page, expectedErrors }) => {
  const count = 30;
  const columns = frames(21).flatMap((k) => [`x${k}`, `y${k}`, `z${k}`]);
  const rows = frames(count).map((i) => [i / fps, ...noisyHand(i).flat().map((metres) => 1000 * metres)]);
  await signIn(page, "acme", "file");
  await expect(page.getByRole("heading", { name: "Drop a recording" })).toBeVisible();

  expectedErrors.push(/status of 400/);
  await drop(page, "notes.txt", Buffer.from("Dear diary"));
  await expect(page.getByText(/^notes\.txt: not a known format/)).toBeVisible();

  await drop(page, "wave.csv", Buffer.from([["time", ...columns], ...rows].join("\n")));
  await page.getByRole("button", { name: "Pause" }).click();
  await expect(page.getByText("millimetres")).toBeVisible();
  await expectBothHalvesDrawn(page);

  const table = await download(page, "csv");
  const [header = [], ...refined] = table.contents.toString().trim().split(/\r?\n/).map((line) => line.split(","));
  const first = header.indexOf("right_wrist_x");
  const jitter = (motion: number[][]) => Math.hypot(...motion.slice(2).flatMap((now, i) =>
    now.map((value, n) => value - 2 * (motion[i + 1]?.[n] ?? NaN) + (motion[i]?.[n] ?? NaN))));
  const motion = refined.map((row) => row.slice(first, first + 63).map(Number));
  expect([table.name, motion.length]).toEqual(["wave-refined.csv", count]);
  expect(jitter(motion)).toBeLessThan(jitter(frames(count).map((i) => noisyHand(i).flat())) / 3);
  expect(motion.at(-1)).toEqual(trueHand(count - 1).flat().map((value) => expect.closeTo(value, 1.7)));

  const take = await download(page, "zip");
  await drop(page, take.name, take.contents);
  await expect(page.getByText(`${count} frames, already refined`)).toBeVisible();
});

test("the camera page starts, and sends keypoints and no image", async ({ page }) => {
  const sent: unknown[] = [];
  page.on("websocket", (socket) => socket.on("framesent", ({ payload }) => sent.push(JSON.parse(payload.toString()))));
  page.on("request", (request) => request.postData() !== null && sent.push(request.url()));
  await signIn(page, "acme", "camera");
  await page.getByRole("button", { name: "Start camera" }).click();

  // Chromium's fake device films no hand, so what comes back from the session is empty frames.
  await expect(page.getByText("No hand is in view")).toBeVisible();
  await expect(page.locator("video")).toHaveJSProperty("videoWidth", 640);
  const name = await page.getByRole("heading", { level: 1 }).innerText();
  await page.getByRole("button", { name: "Stop camera" }).click();
  await expect.poll(async () => (await fetch(sessionUrl(name), { headers })).text()).toContain("SESSION_STATE_CLOSED");
  expect(sent.length).toBeGreaterThan(0);
  expect(sent).toEqual(sent.map(() => ({ t: expect.any(Number), hands: [] })));
});

test("the page reconnects by itself when its silo comes back", async ({ page, expectedErrors }) => {
  await openSession("steady");
  await feed("steady", frames(6).map(noisyFrame));
  await signIn(page, "acme", "session/steady");
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "5");

  expectedErrors.push(/net::ERR_|status of 404/);
  await silo.stop();
  await expect(page.getByRole("alert")).toContainText("Reconnecting");
  silo = await Tracking.start(["serve", "--urls", silo.url], environment);
  await openSession("steady");
  await feed("steady", frames(9).map(noisyFrame));
  await expect.poll(() => drawnFrame(page)).toBe(8);
  await expect(page.getByRole("alert")).toHaveCount(0);
  await expectBothHalvesDrawn(page);
});
