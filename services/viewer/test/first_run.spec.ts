import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

import { expect, test } from "@playwright/test";

import { measureCanvas } from "./canvas";
import { System } from "./system";

test("leads from no token and no drive to the first road, and says when the server is gone", async ({ page }) => {
  // The viewer's icon stands in for someone else's tiles.
  const basemap = createServer((_, response) =>
    response
      .writeHead(200, { "content-type": "image/svg+xml", "access-control-allow-origin": "*" })
      .end(readFileSync("public/icon.svg")),
  );
  await once(basemap.listen(0, "127.0.0.1").unref(), "listening");
  const origin = `http://127.0.0.1:${(basemap.address() as AddressInfo).port}`;
  const system = new System("--basemap", `${origin}/{z}/{x}/{y}.svg`, "--basemap-credit", "<b>Town</b> survey");
  const status = page.getByRole("status");
  try {
    await system.ready();
    const background = page.waitForResponse(`${origin}/**`);
    await page.goto(system.url);
    await expect(status).toContainText("needs a token");
    await background;
    await expect(page.getByText("<b>Town</b> survey")).toBeVisible();

    await page.getByLabel("Token").fill("wrong");
    await page.keyboard.press("Enter");
    await expect(status).toContainText("unknown or was revoked");

    await page.getByLabel("Token").fill(system.token);
    await page.keyboard.press("Enter");
    await expect(status).toContainText("roadweave upload");
    await expect(page.getByLabel("Token")).toBeHidden();

    system.mapSimulatedDrive("drive", "First", "--length", "8");
    await expect.poll(async () => (await measureCanvas(page, ".latest-layer")).covered).toBeGreaterThan(0.03);
    await page.getByRole("button", { name: "Compare" }).click();
    await expect(page.getByText("Drive a road again to compare")).toBeVisible();
  } finally {
    await system.stop();
  }
  await expect(status).toContainText("does not answer");
});
