import { expect } from "@playwright/test";
import { table, write } from "./support/files";
import { frames } from "./support/hands";
import { expectNoOverlap } from "./support/layout";
import { canvasOf, signIn, test } from "./support/test";
import { headers } from "./support/Tracking";

test("a visitor is asked to sign in, and told what a key allows", async ({ page, silo, expectedErrors }) => {
  expectedErrors.push(/status of 401/);
  await signIn(page, "wrong", silo.url);
  await expect(page.getByRole("alert")).toHaveText("The token is not valid.");
  await expect(page.getByLabel("API key or token")).toBeFocused();
  await expectNoOverlap(page);
  await signIn(page, "guest");
  await expect(page.getByRole("heading", { name: "Open a session by its name" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Keys and usage" })).toHaveCount(0);
  await page.getByRole("link", { name: "Refine a file" }).click();
  await expect(page.getByRole("heading", { name: "Your token may not refine files" })).toBeVisible();
});

test("a JWT expires while watching, and a new one goes on", async ({ page, silo, issuer, expectedErrors }) => {
  expectedErrors.push(/status of 401/);
  await silo.open("watched");
  await silo.feed("watched", frames(6).map((i) => ({ t: i / 30 })));
  await page.goto(`${silo.url}/#/session/watched`);

  // The token must last until the session is shown, however slow the machine is. A silo allows it 5 s more.
  const expired = page.getByText("The token has expired.");
  for (let seconds = 1, isWatching = false; !isWatching; seconds *= 5) {
    await signIn(page, issuer.issue(seconds));
    await expect(canvasOf(page).or(expired)).toBeVisible();
    isWatching = !(await expired.isVisible());
  }

  await expect(expired).toBeVisible();
  await expect(page.getByLabel("API key or token")).toBeFocused();
  await silo.feed("watched", frames(3, 6).map((i) => ({ t: i / 30 })));
  await signIn(page, issuer.issue(3600));
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "8");
});

test("a result outlives its token, and is not left for another tenant", async ({ page, silo, expectedErrors }) => {
  expectedErrors.push(/status of 401/);
  const keys = `${silo.url}/v1/tenants/acme/keys`;
  const body = JSON.stringify({ label: "brief", scopes: ["tracking.admin"] });
  async function signInUntilRevoked(work: () => Promise<void>) {
    const { key } = (await (await fetch(keys, { method: "POST", headers, body })).json()) as { key: string };
    await signIn(page, key);
    await work();
    await fetch(`${keys}/brief`, { method: "DELETE", headers });
    await page.getByRole("link", { name: "Sessions" }).click();
    await expect(page.getByText("The token is not valid.")).toBeVisible();
    await page.evaluate(() => (location.hash = "#/file"));
  }

  const download = page.getByRole("button", { name: "Download" });
  await page.goto(`${silo.url}/#/file`);
  await signInUntilRevoked(async () => {
    await page.getByLabel("Choose files").setInputFiles(write("wave.csv", table(2, { hasTimes: true })));
    await expect(download).toBeVisible();
  });
  await signInUntilRevoked(() => expect(download).toBeVisible());
  await signIn(page, "rival");
  await expect(page.getByRole("heading", { name: "Drop a recording" })).toBeVisible();
});

test("an admin sees the tenant's usage, and makes and revokes a key", async ({ page, silo, expectedErrors }) => {
  await silo.open("counted");
  await silo.feed("counted", frames(7).map((t) => ({ t: t / 30 })));
  await silo.close("counted");
  await signIn(page, "acme", `${silo.url}/#/tenant`);
  const refined = page.getByLabel("Usage").getByRole("definition").first();
  await expect.poll(async () => Number(await refined.innerText())).toBeGreaterThanOrEqual(7);

  await page.getByLabel("Label").fill("rig-1");
  await page.getByLabel("tracking.watch").check();
  await page.getByRole("button", { name: "Make a key" }).click();
  const key = await page.getByText(/^trk_/).innerText();
  const use = () => fetch(`${silo.url}/v1/server`, { headers: { Authorization: `Bearer ${key}` } });
  expect(await (await use()).json()).toMatchObject({ tenant: "acme", scopes: ["tracking.publish", "tracking.watch"] });
  await expect(page.getByRole("row", { name: "rig-1" })).toContainText("tracking.publish tracking.watch");
  await expectNoOverlap(page);

  expectedErrors.push(/status of 409/);
  await page.getByRole("button", { name: "Make a key" }).click();
  await expect(page.getByText("acme already has a key labelled rig-1.")).toBeVisible();
  await page.getByRole("button", { name: "Revoke" }).click();
  await page.getByRole("button", { name: "Revoke for good?" }).click();
  await expect(page.getByText("No key has been made.")).toBeVisible();
  expect((await use()).status).toBe(401);
});
