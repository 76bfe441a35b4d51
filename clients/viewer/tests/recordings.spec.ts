import { expect } from "@playwright/test";
import { saved } from "./support/files";
import { frames, noisyFrame } from "./support/hands";
import { expectNoOverlap } from "./support/layout";
import { expectBothHalvesDrawn, signIn, test } from "./support/test";
import { headers } from "./support/Tracking";

test("a recording is listed, played whole, downloaded, refined offline and deleted", async ({ page, silo }) => {
  // It is longer than the 20 s that a live timeline holds.
  await silo.open("pour", { record: true });
  await silo.feed("pour", frames(24).map((i) => ({ ...noisyFrame(i), t: i })));
  await silo.close("pour");
  await signIn(page, "acme", `${silo.url}/#/recordings`);
  const entry = page.getByRole("listitem");
  await expect(entry).toContainText(/pourComplete.*24 frames.*kept until/);
  await expectNoOverlap(page);

  const id = (await entry.getByRole("link", { name: "Play" }).getAttribute("href"))?.split("/").at(-1) ?? "";
  const take = await saved(page, () => entry.getByRole("button", { name: "Download" }).click());
  expect(take.name).toBe("pour-refined.zip");
  expect(take.contents.includes("frames.jsonl")).toBe(true);

  await entry.getByRole("link", { name: "Play" }).click();
  await expect(page.getByRole("slider")).toHaveAttribute("max", "23");
  await page.getByRole("button", { name: "Pause" }).click();
  await page.keyboard.press("End");
  await expect(page.locator(".clock")).toHaveText("Frame 23 · 23.00 s");
  await expectBothHalvesDrawn(page);
  await expectNoOverlap(page);

  await page.getByRole("button", { name: "Refine offline" }).click();
  await expect(page.getByText("24 frames", { exact: true })).toBeVisible();
  await page.getByRole("link", { name: "Recordings" }).click();
  await entry.getByRole("button", { name: "Delete" }).click();
  await entry.getByRole("button", { name: "Delete for good?" }).click();
  await expect(page.getByRole("heading", { name: "Nothing has been recorded" })).toBeVisible();
  expect((await fetch(`${silo.url}/v1/recordings/${id}`, { headers })).status).toBe(404);
});
