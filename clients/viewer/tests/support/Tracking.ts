import { type ChildProcess, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect } from "@playwright/test";
import { WebSocket } from "ws";
import type { SessionStatus } from "../../src/api/sessions";

/** A silo's options, such as `Cluster:Redis`. */
export type Options = Record<string, string>;

/** Each key is its own label. */
const keys = {
  acme: { Tenant: "acme", Scopes: "tracking.admin" },
  rival: { Tenant: "rival", Scopes: "tracking.admin" },
  guest: { Tenant: "acme", Scopes: "tracking.watch" },
};

export const keyOptions: Options = Object.fromEntries(Object.entries(keys).flatMap(([key, settings]) =>
  Object.entries({ ...settings, Sha256: createHash("sha256").update(key).digest("hex") })
    .map(([name, value]) => [`Auth:ApiKeys:${key}:${name}`, value])));

/** A silo with no tenants ignores it. */
export const headers = { Authorization: "Bearer acme" };

/** A running `tracking` command that serves the viewer. */
export class Tracking {
  private constructor(private readonly child: ChildProcess, readonly url: string, readonly kafka: string) {}

  /** Resolves when it has printed its address. */
  static async start(args: string[], options: Options = {}): Promise<Tracking> {
    const recordings = mkdtempSync(join(tmpdir(), "tracking-"));
    const usual = { "Logging:LogLevel:Tracking": "Warning", "Recordings:Folder": recordings };
    const variables = Object.entries({ ...usual, ...options })
      .map(([name, value]) => [`TRACKING__${name.replaceAll(":", "__")}`, value] as const);
    const child = spawn(process.env.TRACKING ?? "tracking", args, {
      env: { ...process.env, ...Object.fromEntries(variables) },
      stdio: ["ignore", "pipe", "inherit"],
    });
    process.once("exit", () => child.kill("SIGKILL"));
    child.once("exit", () => rmSync(recordings, { recursive: true, force: true }));
    let http = "";
    for await (const line of createInterface(child.stdout)) {
      const [, kind, address = ""] = /^(viewer|http|kafka): (\S+)/.exec(line) ?? [];
      if (kind === "viewer") return new Tracking(child, address, "");
      if (kind === "kafka") return new Tracking(child, http, address);
      if (kind === "http") http = address;
    }

    throw new Error(`tracking ${args.join(" ")} ended without an address`);
  }

  sessionUrl(name: string): string {
    return `${this.url}/v1/sessions/${encodeURIComponent(name)}`;
  }

  async open(name: string, options: object = {}): Promise<SessionStatus> {
    const response = await fetch(this.sessionUrl(name), { method: "PUT", headers, body: JSON.stringify(options) });
    expect(response.status).toBe(201);
    return (await response.json()) as SessionStatus;
  }

  async close(name: string) {
    await expect.poll(async () => (await fetch(this.sessionUrl(name), { method: "DELETE", headers })).status).toBe(200);
  }

  async feed(name: string, messages: object[], person = "") {
    const socket = new WebSocket(`${this.sessionUrl(name)}/feed?person=${encodeURIComponent(person)}`, { headers });
    await once(socket, "open");
    for (const message of messages) socket.send(JSON.stringify(message));
    socket.close();
    await once(socket, "close");
  }

  freeze() {
    this.child.kill("SIGSTOP");
  }

  /** Resolves with the exit status. */
  async stop(signal: NodeJS.Signals = "SIGKILL"): Promise<number | null> {
    if (this.child.kill(signal)) await once(this.child, "exit");
    return this.child.exitCode;
  }
}
