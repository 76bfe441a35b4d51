import { readdirSync } from "node:fs";
import { expect, type Page } from "@playwright/test";
import { expectNoOverlap } from "./support/layout";
import { signIn, test } from "./support/test";
import { headers } from "./support/Tracking";

const start = (page: Page) => page.getByRole("button", { name: "Start camera" }).click();

test("the camera page starts with no look-ahead, and sends keypoints and no image", async ({ page, silo }) => {
  const [sent, bodies]: [unknown[], unknown[]] = [[], []];
  page.on("websocket", (socket) => socket.on("framesent", ({ payload }) => sent.push(JSON.parse(payload.toString()))));
  page.on("request", (request) => request.postData() !== null && bodies.push(request.postData()));
  await signIn(page, "acme", `${silo.url}/#/camera`);
  await start(page);

  // Chromium's fake device films no hand, so what comes back from the session is empty frames.
  await expect(page.getByText("No hand is in view")).toBeVisible();
  await expect(page.locator("video")).toHaveJSProperty("videoWidth", 640);
  await expectNoOverlap(page);
  const name = await page.getByRole("heading", { level: 1 }).innerText();
  await page.getByRole("button", { name: "Stop camera" }).click();
  await expect.poll(async (): Promise<unknown> => (await fetch(silo.sessionUrl(name), { headers })).json())
    .toMatchObject({ state: "SESSION_STATE_CLOSED", options: { lookAhead: 0 } });
  expect(sent.length).toBeGreaterThan(0);
  expect(sent).toEqual(sent.map(() => ({ t: expect.any(Number), hands: [] })));
  expect(new Set(bodies)).toEqual(new Set(['{"lookAhead":0}']));
});

test("each of the hand tracker's files is named when it fails to load", async ({ page, silo, expectedErrors }) => {
  expectedErrors.push(/net::ERR_|status of 404|integrity|Fetch API cannot load/);
  const files = readdirSync("../../artifacts/viewer/mediapipe");
  expect(files).toContain("hands.js");
  await signIn(page, "acme", `${silo.url}/#/camera`);
  for (const [i, file] of files.entries()) {
    // In turn it is refused, is missing, or is a proxy's page.
    const answer = [undefined, { status: 404 }, { body: "<html>" }][i % 3];
    await page.route(`**/mediapipe/${file}`, (route) => (answer ? route.fulfill(answer) : route.abort()));
    await start(page);
    await expect(page.getByRole("status")).toContainText(
      `The hand tracker could not be loadedThe file mediapipe/${file} did not arrive whole`);
    await page.getByRole("button", { name: "Back" }).click();
    await page.unrouteAll();
  }
});

test("a browser with no WebGL is told so, and the camera is not blamed", async ({ page, silo }) => {
  await page.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  await signIn(page, "acme", `${silo.url}/#/camera`);
  await start(page);
  await expect(page.getByRole("status")).toContainText("This browser cannot run the hand trackerIt needs WebGL 2.");
});
