import { defineConfig } from "@playwright/test";

// Only a failing test waits this long. It allows for a loaded machine that draws with no GPU.
const patienceMs = 120_000;

export default defineConfig({
  testDir: "tests",
  outputDir: "../../artifacts/viewer-tests",
  workers: 1,
  forbidOnly: true,
  reporter: "list",
  timeout: 3 * patienceMs,
  expect: { timeout: patienceMs },
  use: {
    viewport: { width: 1000, height: 520 },
    reducedMotion: "reduce",
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.CHROMIUM,
      args: [
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--use-fake-device-for-media-stream",
        "--use-fake-ui-for-media-stream",
        "--disable-quic",
      ],
    },
  },
});
