import { expect } from "@playwright/test";
import { drop, table, write } from "./support/files";
import { frames, noisyFrame } from "./support/hands";
import { expectNoOverlap } from "./support/layout";
import { canvasOf, signIn, test } from "./support/test";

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

test("a JWT expires while watching, and nothing is lost", async ({ page, silo, issuer, expectedErrors }) => {
  expectedErrors.push(/status of 401/);
  await silo.open("watched");
  await silo.feed("watched", frames(6).map(noisyFrame));
  const [heading, expired] = [page.getByRole("heading", { name: "wave" }), page.getByText("The token has expired.")];
  const file = write("wave.csv", table(6, { hasTimes: true }));

  // The token must outlast the first steps, however slow the machine is. A silo allows clocks to be 5 s apart.
  await page.goto(`${silo.url}/#/session/watched`);
  for (let seconds = 3, isWatching = false; !isWatching; seconds *= 3) {
    await signIn(page, issuer.issue(seconds));
    await expect(page.getByRole("navigation").or(expired)).toBeVisible();
    await drop(page, file);
    await expect(page.getByRole("button", { name: "Download" }).or(expired)).toBeVisible();
    await page.evaluate(() => (location.hash = "#/session/watched"));
    await expect(page.getByRole("button", { name: "Live" }).or(expired)).toBeVisible();
    isWatching = !(await expired.isVisible());
  }

  await expect(expired).toBeVisible();
  await silo.feed("watched", frames(3, 6).map(noisyFrame));
  await signIn(page, issuer.issue(3600));
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "8");
  await page.getByRole("link", { name: "Refine a file" }).click();
  await expect(heading).toBeVisible();
  await page.getByRole("button", { name: "Sign out" }).click();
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
  const headers = { Authorization: `Bearer ${await page.getByText(/^trk_/).innerText()}` };
  const use = () => fetch(`${silo.url}/v1/server`, { headers });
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
