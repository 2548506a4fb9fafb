import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const PROGRAM = process.env.ROADWEAVE_PROGRAM ?? resolve("../../build/bin/roadweave");

/** A real `roadweave up`, in a temporary folder. */
export class System {
  private readonly folder = mkdtempSync(join(tmpdir(), "roadweave-test-"));
  private readonly up = spawn(PROGRAM, ["up", "--data", this.folder, "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  private readonly ended = once(this.up, "exit");

  /** It prints its addresses once it is ready. */
  async ready(): Promise<void> {
    await Promise.race([once(this.up.stdout, "data"), this.ended]);
    if (this.up.exitCode !== null) throw new Error("the system did not start");
  }

  async stop(): Promise<void> {
    this.up.kill();
    await this.ended;
    rmSync(this.folder, { recursive: true });
  }

  get url(): string {
    return `http://${this.read("run/http.address")}/`;
  }

  addReader(name: string): string {
    return this.run("readers", "add", name);
  }

  mapSimulatedDrive(name: string): void {
    const drive = join(this.folder, "drive");
    this.run("simulate", drive, "--length", "8", "--width", "320");
    this.run("upload", drive, "--name", name, "--wait");
  }

  private read(file: string): string {
    return readFileSync(join(this.folder, file), "utf8").trim();
  }

  private run(...words: string[]): string {
    const env = {
      ...process.env,
      ROADWEAVE_SERVER: this.read("run/grpc.address"),
      ROADWEAVE_TOKEN_FILE: join(this.folder, "admin.token"),
    };
    return execFileSync(PROGRAM, words, { env, encoding: "utf8" }).trim();
  }
}
