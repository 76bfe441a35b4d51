import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

/** A running `tracking` command that serves the viewer. */
export class Tracking {
  private constructor(private readonly child: ChildProcess, readonly url: string) {}

  /** Resolves when it has printed its address. */
  static async start(args: string[], environment: Record<string, string> = {}): Promise<Tracking> {
    const child = spawn(process.env.TRACKING ?? "tracking", args, {
      env: { ...process.env, TRACKING__Logging__LogLevel__Tracking: "Warning", ...environment },
      stdio: ["ignore", "pipe", "inherit"],
    });
    process.once("exit", () => child.kill("SIGKILL"));
    for await (const line of createInterface(child.stdout)) {
      const [, url] = /^(?:viewer|http): (\S+)/.exec(line) ?? [];
      if (url) return new Tracking(child, url);
    }

    throw new Error(`tracking ${args.join(" ")} ended without an address`);
  }

  /** Resolves with the exit status. */
  async stop(signal: NodeJS.Signals = "SIGKILL"): Promise<number | null> {
    if (this.child.kill(signal)) await once(this.child, "exit");
    return this.child.exitCode;
  }
}
