import { expect } from "@playwright/test";
import { jsonLines, pokedCube } from "./support/files";
import { cameras, fps, frames, noisyFrame, viewsOf } from "./support/hands";
import { expectNoOverlap } from "./support/layout";
import { canvasOf, figuresOf, liveButton, signIn, test } from "./support/test";

test("a hostile name is shown as text, and only to its tenant", async ({ page, silo }) => {
  const name = "<img src=x onerror=alert(1)> & \"100%\" #?";
  await silo.open(name);
  await silo.feed(name, [...frames(6).map(noisyFrame), { t: 1, hands: [{ side: "<b>up", keypoints: [] }] }], "<i>Ada");

  await signIn(page, "rival", silo.url);
  await expect(page.getByRole("heading", { name: "No session is open" })).toBeVisible();
  await expect(page.getByText(/^TRACKING_TOKEN=\S+ tracking replay/)).toBeVisible();
  await expectNoOverlap(page);
  await page.getByRole("button", { name: "Sign out" }).click();
  await signIn(page, "acme");
  await expect(page.getByRole("row", { name }).getByRole("cell").nth(4)).toHaveText("6");
  await expectNoOverlap(page);
  await page.getByRole("link", { name }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
  await expect(page).toHaveTitle(`${name} · Tracking`);
  await expect(page.getByRole("region", { name: "Rejected frames" })).toContainText(/from <i>Ada.*found "<b>up"/);
  await expect(page.getByRole("main").locator("img")).toHaveCount(0);
});

test("a rig's cameras have their reprojection errors charted", async ({ page, silo }) => {
  await silo.open("rig", { calibration: { cameras } });
  await silo.feed("rig", frames(12).flatMap((i) => viewsOf(i).map(({ camera, pixels }) =>
    ({ camera, t: i / fps, hands: [{ side: "right", keypoints: pixels }] }))));

  await signIn(page, "guest", `${silo.url}/#/session/rig`);
  await expect(page.getByRole("figure", { name: "Reprojection error" })).toContainText(/west.*middle.*east/);
  await expect.poll(async () => (await figuresOf(page, "Reprojection error")).map((error) => error > 0 && error < 5))
    .toEqual([true, true, true]);
  await expect(page.getByRole("button", { name: "Frame cameras" })).toBeVisible();
  await expectNoOverlap(page);
});

test("a session that has just closed shows its last frames and each kind of rejection", async ({ page, silo }) => {
  await signIn(page, "guest", silo.url);
  await silo.open("over");
  await silo.feed("over", [
    ...frames(6, 40).map((i) => ({ ...noisyFrame(i), objects: [pokedCube] })),
    { hands: [] },
    ...frames(40, 5).map((i) => ({ t: i / fps })),
  ]);
  await silo.close("over");

  await page.getByLabel("Session name").fill("over");
  await page.keyboard.press("Enter");
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "5");
  await expect(page.getByRole("region", { name: "Rejected frames" }).getByRole("listitem"))
    .toHaveText([/^Out of order 40 times/, /^Invalid/]);
  await expect(liveButton(page)).toHaveAttribute("aria-pressed", "false");
  await expect(page.locator(".clock")).toHaveText("Frame 5 · the latest");
  await expect(page.getByRole("figure", { name: "Penetration" }))
    .toContainText(/not measured.*“cube”, which has no mesh/);
});

test("the list shows a backlog with no answers, and frames that have no key", async ({ page, silo }) => {
  // SceneTests has the silo give such answers. Here there is no producer for Kafka, and no way to hold a session up.
  const activity = { silo: "a:1", rate: 0, rejectionRate: 0, latency: 0, lag: 7 };
  const sessions = [{ name: "slow", state: "SESSION_STATE_OPEN", refined: "0", rejected: "0", cameras: [], activity }];
  await page.route("**/v1/sessions?detail=true", (route) =>
    route.fulfill({ body: jsonLines([{ names: ["slow"], sessions, badKeys: "3", badKeyReason: "key: is missing" }]) }));
  await signIn(page, "acme", silo.url);
  await expect(page.getByRole("row", { name: "slow" })).toContainText(/Behind.*7\.0 s/);
  await expect(page.getByText("3 frames have lately reached no session (key: is missing)")).toBeVisible();
});
