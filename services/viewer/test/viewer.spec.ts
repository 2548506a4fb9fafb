import { readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";

import { expect, type Page } from "@playwright/test";

import { measureCanvas } from "./canvas";
import { LATER_DRIVE, type System, test as surveyed, worstPothole } from "./system";

const test = surveyed.extend<{ system: System }>({
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- naming a fixture is what starts it.
  system: async ({ survey, noErrors }, use) => use(survey.system),
});

const mapOf = (page: Page) => page.getByRole("application", { name: "Map" });
const covered = (page: Page, within: string) => expect.poll(async () => (await measureCanvas(page, within)).covered);

async function openAtPothole(page: Page, system: System, zoom: number, more = ""): Promise<number> {
  const { lat, lon, depth_mm } = (await worstPothole(system)).properties;
  await page.goto(`${system.url}#token=${system.token}&map=${zoom}/${lat}/${lon}${more}`);
  await expect(mapOf(page)).toHaveAttribute("aria-busy", "false");
  return depth_mm;
}

async function millimetresIn(page: Page, selector: string): Promise<number> {
  await expect(page.locator(selector)).toContainText("from lowest to highest");
  return Number(/(\d+)\smm from lowest/.exec(await page.locator(selector).innerText())?.[1]);
}

test("opens on the data, and keeps the token out of the address", async ({ page, system }) => {
  await page.goto(`${system.url}#token=${system.token}`);
  await covered(page, ".latest-layer").toBeGreaterThan(0.02);
  expect((await measureCanvas(page, ".latest-layer")).covered).toBeLessThan(0.5);
  await expect(page.locator("#legend")).toContainText("poor");
  expect(page.url()).toContain("#map=");
  expect(page.url()).not.toContain(system.token);
});

test("shows a thin road from afar and its grain from close by, and the address holds the view", async ({
  page,
  system,
}) => {
  for (const zoom of [2, 12, 17]) {
    await page.goto("about:blank");
    await openAtPothole(page, system, zoom);
    await covered(page, ".condition-layer").toBeGreaterThan(0);
  }
  await page.goto("about:blank");
  await openAtPothole(page, system, 24);
  await page.getByTitle("Zoom in").click();
  await expect(page.locator(".ol-scale-line")).toHaveText(/^\d+ mm$/);
  await expect.poll(() => page.url()).toContain("map=25.00/");
  await covered(page, ".latest-layer").toBeGreaterThan(0.4);
  expect((await measureCanvas(page, ".latest-layer")).grain).toBeGreaterThan(0.5);

  const relief = page.waitForResponse((response) => response.url().includes("/relief/") && response.status() === 200);
  await page.getByLabel("Relief").check();
  await relief;
  await page.getByLabel("Units").selectOption("us");
  await page.reload();
  await expect(page.getByLabel("Relief")).toBeChecked();
  await expect(page.locator(".ol-scale-line")).toHaveText(/^\d+ (in|ft)$/);
  await covered(page, ".latest-layer").toBeGreaterThan(0.4);
});

test("filters the repair list, and flies to an item with its picture, measures and history", async ({
  page,
  system,
}) => {
  await page.goto(`${system.url}#token=${system.token}`);
  const repairs = page.getByRole("list", { name: "Repairs" });
  await expect(repairs).toContainText("Pothole");
  await page.getByLabel("Kind").selectOption("crack");
  await expect(repairs).not.toContainText("Pothole");
  await page.getByLabel("Kind").selectOption("pothole");

  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download CSV" }).click();
  expect(readFileSync(await (await download).path(), "utf8")).toMatch(/rank,.*\r\n1,\d+,"pothole"/);

  await repairs.getByRole("button", { name: "1. Pothole" }).click();
  const details = page.getByRole("region", { name: "Details" });
  await expect(details).toContainText(/Depth\s*\d+\smm/);
  await expect(details.getByRole("listitem")).toContainText(["grew", "first seen"]);
  await covered(page, "#details").toBeGreaterThan(0.3);
  await expect.poll(() => page.url()).toMatch(/map=2[3-6].*defect=\d+/);

  await page.getByLabel("Units").selectOption("us");
  await expect(details).toContainText(/Depth\s*[\d.]+\sin/);
  await page.keyboard.press("Escape");
  await expect(repairs).toBeVisible();
});

test("chooses a defect by keyboard and a section by mouse", async ({ page, system }) => {
  await openAtPothole(page, system, 23);
  await covered(page, ".condition-layer").toBeGreaterThan(0);
  await mapOf(page).press("Enter");
  await expect(page.getByRole("heading", { name: "Pothole" })).toBeVisible();

  const { features } = await system.json<{ features: { geometry: { coordinates: number[][] } }[] }>("v1/condition");
  const [lon, lat] = features[0]?.geometry.coordinates[0] ?? [];
  await page.goto(`${system.url}#map=23/${lat ?? 0}/${lon ?? 0}`);
  await expect(async () => {
    await mapOf(page).click();
    await expect(page.getByRole("heading", { name: "Section" })).toBeVisible({ timeout: 3000 });
  }).toPass();
  await expect(page.getByRole("region", { name: "Details" })).toContainText("Grade");
  await expect(page.getByRole("list", { name: "History" }).getByRole("listitem")).toHaveCount(2);
});

/** Has the server's answers about defects and sections carry other properties. */
async function amend(page: Page, properties: object): Promise<void> {
  await page.unrouteAll();
  await page.route(/v1\/(defects|condition)\/\d+/, async (route) => {
    const feature = (await (await route.fetch()).json()) as { properties: object };
    await route.fulfill({ json: { ...feature, properties: { ...feature.properties, ...properties } } });
  });
}

test("says which sizes are lower bounds, how a cover lies, and why a section is poor", async ({ page, system }) => {
  const details = page.getByRole("region", { name: "Details" });
  const open = async (choice: string, properties: object) => {
    await page.goto("about:blank");
    await amend(page, properties);
    await openAtPothole(page, system, 22, `&${choice}`);
  };
  const defect = `defect=${(await worstPothole(system)).id}`;

  await open(defect, { depth_is_minimum: true });
  await expect(details).toContainText(/floor was not seen.*Depth\s*at least \d+\smm\s*Area\s*\d.*Volume\s*at least/);
  await open(defect, { partly_seen: true });
  await expect(details).toContainText(/runs out of the cameras' view.*Area\s*at least/);
  await open(defect, { kind: "cover", sunk_mm: -12, depth_mm: undefined, volume_l: undefined });
  await expect(details).toContainText(/Cover.*Proud\s*12\smm/);

  const section = `section=${(await system.json<{ features: { id: number }[] }>("v1/condition")).features[0]?.id ?? 0}`;
  await open(section, {});
  await expect(details).toContainText(/Width seen\s*1\.\d\sm\s*Quality of the survey\s*good/);
  await open(section, { quality: "poor", quality_reasons: ["dark", "glare"] });
  await expect(details).toContainText(/Measured poorly: dark pictures, glare\..*Quality of the survey\s*poor/);
});

test("draws a profile across a pothole", async ({ page, system }) => {
  const depthMm = await openAtPothole(page, system, 24);
  const { width, height } = (await mapOf(page).boundingBox()) ?? { width: 0, height: 0 };
  await page.getByRole("button", { name: "Profile" }).click();
  // Along the road, which heads about 60 degrees from north.
  await mapOf(page).click({ position: { x: width / 2 - 260, y: height / 2 + 150 } });
  await expect.poll(() => page.url()).toMatch(/line=\d/);
  await mapOf(page).click({ position: { x: width / 2 + 260, y: height / 2 - 150 } });

  const rangeMm = await millimetresIn(page, "#profile");
  expect(rangeMm / depthMm).toBeGreaterThan(0.7);
  expect(rangeMm / depthMm).toBeLessThan(1.4);
  await page.reload();
  expect(Math.abs((await millimetresIn(page, "#profile")) - rangeMm)).toBeLessThan(3);
});

test("shows a patch in 3D, which can be turned and exaggerated", async ({ page, system }) => {
  const depthMm = await openAtPothole(page, system, 24.5);
  await page.getByRole("button", { name: "3D" }).click();
  expect((await millimetresIn(page, "#patch")) / depthMm).toBeGreaterThan(0.8);
  await covered(page, "#patch").toBeGreaterThan(0.05);

  const first = await measureCanvas(page, "#patch");
  await page.keyboard.press("ArrowLeft");
  const turned = await measureCanvas(page, "#patch");
  await page.getByLabel("Exaggeration").fill("15");
  expect(turned).not.toEqual(first);
  expect(await measureCanvas(page, "#patch")).not.toEqual(turned);
  await page.keyboard.press("Escape");
  await expect.poll(() => page.url()).not.toContain("3d");
});

test("swipes between two dates", async ({ page, system }) => {
  await openAtPothole(page, system, 24, "&layer=relief");
  await page.getByRole("button", { name: "Compare" }).click();
  await expect(page.getByLabel("Earlier date")).toHaveValue("2025-06-15");
  await expect(page.getByLabel("Later date")).toHaveValue("2025-07-15");
  await covered(page, ".before-layer").toBeGreaterThan(0.2);
  await expect(mapOf(page)).toHaveAttribute("aria-busy", "false");

  await page.getByLabel("Swipe").fill("80");
  await expect(page.locator(".latest-layer")).toHaveCSS("clip-path", /80%/);
  expect(await measureCanvas(page, ".before-layer")).not.toEqual(await measureCanvas(page, ".latest-layer"));
});

test("lists drives and vehicles, with users' words as text", async ({ page, system, survey }) => {
  system.ask("vehicles", "add", "<img src=x>");
  const heartbeat = {
    recorder: {
      activity: "recording",
      position: { lat: 48.3, lon: 11.5 },
      sensors: [{ name: "obd", problem: "no adapter" }],
    },
  };
  system.sql(
    `INSERT INTO heartbeats SELECT id, now(), '${JSON.stringify(heartbeat)}', true FROM accounts WHERE role = 'vehicle'`,
  );
  await page.goto(`${system.url}#token=${system.token}&tab=drives`);
  const drive = page.getByRole("listitem").filter({ has: page.getByRole("button", { name: LATER_DRIVE }) });
  await expect(drive).toContainText(/done.*placed to ±/);

  system.sql(
    `INSERT INTO jobs (kind, subject, pool, drive_ids, state, error) VALUES ('x', 'x', 'x', '{${survey.driveId}}', 'queued', 'disk full')`,
  );
  await expect(drive.getByRole("progressbar")).toBeVisible();
  system.sql("UPDATE jobs SET state = 'failed'");
  await expect(drive).toContainText(/failed.*disk full/);
  system.sql("DELETE FROM jobs");

  // A Findings message, whose first field is the sender's warnings.
  await expect(drive.locator(".warning")).toHaveCount(0);
  system.sql("UPDATE stage_reports SET findings = '\\x0a0a'::bytea || '<i>odd</i>' WHERE stage = 'reading'");
  await expect(drive.locator(".warning")).toHaveText("<i>odd</i>");

  await page.getByRole("radio", { name: "Vehicles" }).check();
  await expect(page.getByRole("list", { name: "Vehicles" })).toContainText("obd: no adapter");
  await page.getByRole("button", { name: "<img src=x>" }).click();
  await expect.poll(() => page.url()).toContain("/48.30000000/11.50000000");
});

test("writes a report that needs nothing but itself", async ({ page, system }) => {
  const [drive, out] = [join(system.folder, "<b>july"), join(system.folder, "out")];
  renameSync(join(system.folder, "july"), drive);
  rmSync(join(drive, "down", readdirSync(join(drive, "down"))[5] ?? ""));
  system.roadweave("process", drive, "-o", out);

  await page.setContent(readFileSync(join(out, "report.html"), "utf8"));

  await expect(page.getByRole("heading")).toHaveText([
    "<b>july",
    "Warnings",
    "Coverage",
    "Condition",
    "Worst defects",
    "GPS and the fused track",
    "Uncertainty",
  ]);
  await expect(page.locator(".warnings")).toContainText("are missing and were skipped; check");
  await expect(page.locator(".cards figure").first()).toContainText(/pothole.*mm deep/);
  await expect(page.locator(".cards img").first()).toHaveJSProperty("naturalWidth", 400);
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 375, height: 700 }, hasTouch: true, isMobile: true });

  test("fits the screen and follows taps", async ({ page, system }) => {
    await page.goto(`${system.url}#token=${system.token}`);
    await page.getByRole("button", { name: "1. Pothole" }).tap();
    await expect(page.getByRole("heading", { name: "Pothole" })).toBeInViewport();
    await expect(page.getByRole("button", { name: "Compare" })).toBeInViewport({ ratio: 1 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
    expect((await mapOf(page).boundingBox())?.height).toBeGreaterThan(350);
  });
});
