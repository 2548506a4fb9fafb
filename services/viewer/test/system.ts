import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

import { test as base } from "@playwright/test";

const PROGRAM = process.env.ROADWEAVE_PROGRAM ?? resolve("../../build/bin/roadweave");

export function run(program: string, words: string[], input = ""): string {
  return execFileSync(program, words, { input, encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" }).trim();
}

/** A real `roadweave up`, in a temporary folder. */
export class System {
  readonly folder = mkdtempSync(join(tmpdir(), "roadweave-test-"));
  /** A reader's. */
  token = "";
  private readonly up;
  private readonly ended;

  constructor(...flags: string[]) {
    const words = ["up", "--data", this.folder, "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0", ...flags];
    this.up = spawn(PROGRAM, words, { stdio: ["ignore", "pipe", "inherit"] });
    this.ended = once(this.up, "exit");
  }

  /** It prints its addresses once it is ready. */
  async ready(): Promise<void> {
    await Promise.race([once(this.up.stdout, "data"), this.ended]);
    if (this.up.exitCode !== null) throw new Error("the system did not start");
    this.token = this.ask("readers", "add", "browser");
  }

  async stop(): Promise<void> {
    this.up.kill();
    await this.ended;
    rmSync(this.folder, { recursive: true });
  }

  get url(): string {
    return `http://${this.read("run/http.address")}/`;
  }

  get grpcAddress(): string {
    return this.read("run/grpc.address");
  }

  /** A path, with the token as a map client sends it. */
  link(path: string): string {
    return `${this.url}${path}${path.includes("?") ? "&" : "?"}token=${this.token}`;
  }

  async json<Answer>(path: string): Promise<Answer> {
    return (await (await fetch(this.link(path))).json()) as Answer;
  }

  /** Runs `roadweave` with no server. */
  roadweave(...words: string[]): string {
    return run(PROGRAM, words);
  }

  /** Runs `roadweave` as this system's admin. */
  ask(...words: string[]): string {
    return this.roadweave(...words, "--server", this.grpcAddress, "--token-file", join(this.folder, "admin.token"));
  }

  /** For states that would take long to bring about, and for looking behind the scenes. */
  sql(statement: string): string {
    return run("psql", ["-h", join(this.folder, "postgres"), "-U", "roadweave", "postgres", "-Atc", statement]);
  }

  /** Returns the drive's id. */
  mapSimulatedDrive(folder: string, name: string, ...flags: string[]): string {
    this.roadweave("simulate", join(this.folder, folder), "--width", "320", ...flags);
    return this.ask("upload", join(this.folder, folder), "--name", name, "--segment-length", "10", "--wait");
  }

  private read(file: string): string {
    return readFileSync(join(this.folder, file), "utf8").trim();
  }
}

export const LATER_DRIVE = "<script>alert(1)</script>";

export interface Survey {
  system: System;
  /** The id of the second visit, whose drive folder is "july". */
  driveId: string;
}

/** Tests with one road, driven on 15 June and again on 15 July 2025, by when its potholes had deepened. */
export const test = base.extend<{ noErrors: undefined }, { survey: Survey }>({
  survey: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const system = new System();
      try {
        await system.ready();
        const road = ["--length", "24", "--speed", "20", "--pothole-spacing", "6"];
        system.mapSimulatedDrive("june", "June", ...road, "--pothole-wear", "0.5");
        await use({ system, driveId: system.mapSimulatedDrive("july", LATER_DRIVE, ...road, "--day", "30") });
      } finally {
        await system.stop();
      }
    },
    { scope: "worker", timeout: 600_000 },
  ],
  noErrors: async ({ page }, use) => {
    const errors: string[] = [];
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("request", (request) => /^https?:\/\/(?!127\.0\.0\.1)/.test(request.url()) && errors.push(request.url()));
    await use(undefined);
    base.expect(errors).toEqual([]);
  },
});

export interface Pothole {
  id: number;
  geometry: { coordinates: number[][][] };
  properties: { lat: number; lon: number; depth_mm: number; partly_seen: boolean };
}

/** The worst of those that the camera saw whole. */
export async function worstPothole(system: System): Promise<Pothole> {
  const { features } = await system.json<{ features: Pothole[] }>("v1/repairs.geojson?kind=pothole");
  const pothole = features.find(({ properties }) => !properties.partly_seen);
  if (!pothole) throw new Error("no whole pothole was found");
  return pothole;
}
