import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { createInterface } from "node:readline";

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

/** Starts `redis-server` on loopback, keeping nothing on disk. */
export async function startRedis(): Promise<{ address: string; stop: () => void }> {
  const port = await freePort();
  const child = spawn("redis-server", ["--bind", "127.0.0.1", "--port", `${port}`, "--save", ""]);
  const stop = () => void child.kill("SIGKILL");
  process.once("exit", stop);
  await once(child, "spawn");
  for await (const line of createInterface(child.stdout)) {
    if (line.includes("Ready to accept connections")) return { address: `127.0.0.1:${port}`, stop };
  }

  throw new Error("redis-server ended before it was ready");
}
