import { test as plain, expect, type Page } from "@playwright/test";
import { Issuer } from "./Issuer";
import { keyOptions, Tracking } from "./Tracking";

export const maxUploadBytes = 16 * 2 ** 20;

/**
 * A test that fails on any console error, uncaught exception, dialog, or request to another host. A browser logs each
 * refused request by itself, so a test that provokes some names them in `expectedErrors`.
 * The tests that ask for `silo` share one, which has tenants.
 */
export const test = plain.extend<{ expectedErrors: RegExp[] }, { issuer: Issuer; silo: Tracking }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  issuer: [async ({}, use) => use(await Issuer.start()), { scope: "worker" }],
  silo: [async ({ issuer }, use) => {
    const silo = await Tracking.start(["serve"], {
      ...keyOptions,
      "Auth:Authority": issuer.url,
      "Auth:AdminsManageKeys": "true",
      "Recordings:ChunkSeconds": "0.2",
      "Takes:MaxBytes": `${maxUploadBytes}`,
    });
    await use(silo);
    await silo.stop();
  }, { scope: "worker" }],
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  expectedErrors: ({}, use) => use([]),
  page: async ({ page, expectedErrors }, use) => {
    const faults: string[] = [];
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
    page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`));
    page.on("request", (request) => {
      if (!/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url())) faults.push(`request: ${request.url()}`);
    });
    await use(page);
    expect(faults.filter((fault) => !expectedErrors.some((pattern) => pattern.test(fault)))).toEqual([]);
  },
});

export async function signIn(page: Page, token: string, address?: string) {
  if (address !== undefined) await page.goto(address);
  await page.getByLabel("API key or token").fill(token);
  await page.keyboard.press("Enter");
}

export const liveButton = (page: Page) => page.getByRole("button", { name: "Live" });

export const canvasOf = (page: Page) => page.getByRole("img", { name: "The hands in 3D" });

/** The index of the frame that was last drawn. */
export const drawnFrame = async (page: Page) => Number(await canvasOf(page).getAttribute("data-frame") ?? NaN);

/** The figures in a chart's legend. */
export const figuresOf = async (page: Page, chart: string) =>
  (await page.getByRole("figure", { name: chart }).locator("b").allTextContents()).map(Number);

/** Which pixels of the picture's left and right halves have a colour, as the screen shows them. */
export async function pixelsOf(page: Page, colour: "skin" | "pink" | "yellow" | "blue"): Promise<[number[], number[]]> {
  const png = await page.screenshot({ clip: await canvasOf(page).boundingBox() ?? undefined });
  return page.evaluate(async ([base64, colour]) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]));
    const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
    pen?.drawImage(image, 0, 0);
    const half = (left: number) => {
      const data = pen?.getImageData(left, 40, image.width / 2, image.height - 80).data ?? new Uint8ClampedArray();
      return Array.from({ length: data.length / 4 }, (_, pixel) => pixel).filter((pixel) => {
        const [red = 0, green = 0, blue = 0] = data.subarray(4 * pixel);
        return {
          skin: red > 90 && red > green + 8 && green > blue + 4 && blue > red / 2,
          pink: red > green + 30 && blue > green + 30,
          yellow: red > blue + 40 && green > blue + 40 && red < green + 30,
          blue: red < 60 && blue > 170,
        }[colour];
      });
    };
    return [half(0), half(image.width / 2)];
  }, [png.toString("base64"), colour] as const);
}

export const skinPixels = (page: Page) => pixelsOf(page, "skin");

export async function expectBothHalvesDrawn(page: Page) {
  await expect.poll(async () => Math.min(...(await skinPixels(page)).map(({ length }) => length))).toBeGreaterThan(500);
}
