import { expect, type Page } from "@playwright/test";
import { fps, frames, noisyFrame } from "./support/hands";
import { freePort, startRedis } from "./support/redis";
import { canvasOf, drawnFrame, expectBothHalvesDrawn, liveButton, signIn, test } from "./support/test";
import { keyOptions, type Options, Tracking } from "./support/Tracking";

const started: Tracking[] = [];
test.afterEach(() => Promise.all(started.splice(0).map((silo) => silo.stop())));

async function serve(options: Options = {}, ...flags: string[]): Promise<Tracking> {
  const silo = await Tracking.start(["serve", ...flags], options);
  started.push(silo);
  return silo;
}

const reconnecting = (page: Page) => page.getByText("Reconnecting…");

test("a page says so when its silo freezes, and follows it through restarts", async ({ page, expectedErrors }) => {
  expectedErrors.push(/net::ERR_|status of 40[14]/);
  const silo = await serve();
  await silo.open("steady");
  const list = await page.context().newPage();
  await list.goto(silo.url);
  await page.goto(`${silo.url}/#/session/steady`);
  let sent = 0;
  await expect.poll(async () => {
    await silo.feed("steady", [{ t: sent++ / fps }]);
    return page.locator(".clock").allInnerTexts();
  }, { intervals: [200] }).toEqual([expect.stringMatching(/· now$/)]);
  await expect(liveButton(page)).toHaveAttribute("aria-pressed", "true");
  await expect(list.getByRole("row", { name: "steady" })).toBeVisible();

  silo.freeze();
  await expect(page.getByText("The silo does not answer. Reconnecting…")).toBeVisible();
  await expect(page.locator(".heading")).toHaveText("steadyUnknown");
  await expect(page.locator(".clock")).toContainText("the latest");
  await expect(liveButton(page)).toHaveAttribute("aria-pressed", "false");
  await expect(reconnecting(list)).toBeVisible();
  await expect(list.getByRole("row", { name: "steady" })).toContainText("Unknown–––");
  await list.close();

  await page.keyboard.press("Home");
  const oldest = await page.locator(".clock").filter({ hasText: / s$/ }).innerText();
  await silo.stop();
  const second = await serve({}, "--urls", silo.url);
  await second.open("steady");
  await second.feed("steady", frames(9).map(noisyFrame));
  await expect(page.getByText("This is your paused view from before.")).toBeVisible();
  await expect(page.locator(".clock")).toHaveText(oldest);
  await liveButton(page).click();
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "8");
  await expectBothHalvesDrawn(page);
  await expect(page.getByRole("alert")).toHaveCount(0);

  // A view that is not paused needs no help, and neither do keys that are turned on.
  await second.close("steady");
  await second.open("steady");
  await second.feed("steady", frames(6).map(noisyFrame));
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "5");
  await second.stop();
  await serve(keyOptions, "--urls", silo.url);
  await expect(page.getByText("This silo now needs a token.")).toBeVisible();
  await signIn(page, "acme");
  await expect(page.getByRole("heading", { name: "No session has this name" })).toBeVisible();
});

test("a session that fails over through Redis goes on in the same timeline", async ({ page, expectedErrors }) => {
  expectedErrors.push(/net::ERR_|status of (404|503)/);
  const [redis, broker] = await Promise.all([startRedis(), serve()]);
  const cluster = {
    "Cluster:Redis": redis.address,
    "Kafka:BootstrapServers": broker.kafka,
    "Kafka:Group": "cluster",
    "Recordings:Folder": "",

    // A process that has ended is found at once, and a slow one must not be taken for dead.
    "Cluster:ProbeSeconds": "60",
    "Logging:LogLevel:Default": "None",
    "Logging:LogLevel:Tracking": "None",
    ...keyOptions,
  };
  const ports = [await freePort(), await freePort()];
  const silos = [];
  for (const port of ports) silos.push(await serve({ ...cluster, "Cluster:Port": `${port}` }));

  const { activity } = await (silos[0] as Tracking).open("moved");
  const host = ports.findIndex((port) => activity?.silo.endsWith(`:${port}`));
  const [victim, survivor] = [silos[host], silos[1 - host]] as [Tracking, Tracking];
  await survivor.feed("moved", frames(6).map(noisyFrame));
  await signIn(page, "acme", `${survivor.url}/#/session/moved`);
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "5");
  await expect(page.locator(".vitals")).toContainText(`:${ports[host] ?? ""}`);

  await victim.stop();
  await expect(page.locator(".vitals")).toContainText(`:${ports[1 - host] ?? ""}`);
  await survivor.feed("moved", frames(6, 6).map(noisyFrame));
  await expect(canvasOf(page)).toHaveAttribute("data-frame", "11");
  await expect(page.getByRole("alert")).toHaveCount(0);
  await expect(liveButton(page)).toHaveAttribute("aria-pressed", "true");

  // Every frame is there once, whether or not it was refined again.
  await expect(page.getByRole("slider")).toHaveAttribute("max", "11");
  await page.keyboard.press("Home");
  await expect.poll(() => drawnFrame(page)).toBe(0);
  redis.stop();
});
