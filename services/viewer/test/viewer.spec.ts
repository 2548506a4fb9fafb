import { expect, type Page, test } from "@playwright/test";

import { System } from "./system";

const DRIVE_NAME = "<script>alert(1)</script>";

let system: System;
let token: string;

// One system serves them all: it starts empty, and the second test gives it a drive.
test.describe.configure({ mode: "serial" });

test.beforeAll(async () => {
  system = new System();
  await system.ready();
  token = system.addReader("browser");
});

test.afterAll(() => system.stop());

/** The share of the map that shows road, and how much neighbouring pixels of it differ, in grey levels. */
async function measureMap(page: Page): Promise<{ covered: number; grain: number }> {
  return page.evaluate(() => {
    const canvas = document.querySelector<HTMLCanvasElement>("#map canvas");
    const pixels = canvas?.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    let seen = 0;
    let difference = 0;
    for (let at = 0; at + 7 < pixels.length; at += 4) {
      if (pixels[at + 3] !== 255 || pixels[at + 7] !== 255) continue;
      seen += 1;
      difference += Math.abs((pixels[at] ?? 0) - (pixels[at + 4] ?? 0));
    }
    return { covered: (4 * seen) / Math.max(1, pixels.length), grain: difference / Math.max(1, seen) };
  });
}

function collectErrors(page: Page): string[] {
  const errors: string[] = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  return errors;
}

test("asks for a token, refuses a wrong one, and says what to do with an empty map", async ({ page }) => {
  await page.goto(system.url);
  await expect(page.getByRole("status")).toContainText("needs a token");

  await page.getByLabel("Token").fill("wrong");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("status")).toContainText("unknown or was revoked");

  await page.getByLabel("Token").fill(token);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("status")).toContainText("roadweave upload");
  await expect(page.getByLabel("Token")).toBeHidden();
});

test("goes to the first drive when it is mapped, and shows its name as text", async ({ page }) => {
  const errors = collectErrors(page);
  await page.goto(`${system.url}#token=${token}`);
  await expect(page.getByRole("status")).toContainText("no drives");
  expect(page.url()).not.toContain(token);

  system.mapSimulatedDrive(DRIVE_NAME);

  await expect(page.getByRole("listitem")).toContainText("done");
  await expect(page.getByRole("button", { name: DRIVE_NAME })).toBeVisible();
  await expect.poll(async () => (await measureMap(page)).covered).toBeGreaterThan(0.03);
  expect(errors).toEqual([]);
});

test("opens on the data, zooms to the grain, and keeps the view in its address", async ({ page }) => {
  const errors = collectErrors(page);
  await page.goto(`${system.url}#token=${token}`);
  await expect.poll(async () => (await measureMap(page)).covered).toBeGreaterThan(0.03);
  expect((await measureMap(page)).covered).toBeLessThan(0.5);

  // Until the view is narrower than the road.
  await expect(async () => {
    await page.getByTitle("Zoom in").click();
    await expect(page.locator(".ol-scale-line")).toHaveText(/^(50|100) mm$/, { timeout: 500 });
  }).toPass();
  await expect.poll(async () => (await measureMap(page)).covered).toBeGreaterThan(0.9);
  await expect(page.getByLabel("Map", { exact: true })).toHaveAttribute("aria-busy", "false");
  expect((await measureMap(page)).grain).toBeGreaterThan(0.5);

  const relief = page.waitForResponse((response) => response.url().includes("/relief/") && response.status() === 200);
  await page.getByText("Relief").click();
  await relief;

  await page.reload();
  await expect(page.getByLabel("Relief")).toBeChecked();
  await expect.poll(async () => (await measureMap(page)).covered).toBeGreaterThan(0.9);
  expect(errors).toEqual([]);
});
