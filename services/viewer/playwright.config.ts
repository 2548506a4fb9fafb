import { tmpdir } from "node:os";
import { join } from "node:path";

import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "test",
  outputDir: process.env.ROADWEAVE_TEST_OUTPUT ?? join(tmpdir(), "roadweave-viewer-test"),
  reporter: "list",
  workers: 1,
  // Generous, for a machine that runs other tests at the same time.
  timeout: 300_000,
  expect: { timeout: 60_000 },
  use: {
    viewport: { width: 1000, height: 600 },
    launchOptions: { executablePath: "/usr/bin/chromium", args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-gpu-compositing"] },
    screenshot: "only-on-failure",
  },
});
