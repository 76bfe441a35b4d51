import { type Api, sessionPath, statusOf } from "../api/Api";
import { repeat } from "../api/repeat";
import type { TrackedHand } from "./HandTracker";

/** Bytes that may wait on a slow connection. Beyond it frames are dropped, which keeps the rest live. */
const mostWaiting = 16_384;

/** A session of this page's own. It is opened again if the silo loses it, and closed at the end. */
export class Feed {
  private socket?: WebSocket;

  constructor(private readonly api: Api, private readonly name: string) {}

  /** Resolves when the session is open, and keeps it so until the signal aborts or the page is left. */
  async open(signal: AbortSignal) {
    const path = sessionPath(this.name);
    await this.api.request(path, { method: "PUT" });
    const close = () => {
      this.socket?.close();

      // If this fails, the silo forgets the session when it has been idle.
      this.api.request(path, { method: "DELETE", keepalive: true }).catch(() => undefined);
    };
    if (signal.aborted) close();
    signal.addEventListener("abort", close);
    addEventListener("pagehide", close, { signal });

    void repeat(signal, async () => {
      if (this.socket) await this.reopen(path);
      const socket = (this.socket = this.api.socket(`${path}/feed`));
      await new Promise((resolve) => socket.addEventListener("close", resolve));
      return 1000;
    }, () => undefined);
  }

  send(t: number, hands: TrackedHand[]) {
    if (this.socket?.readyState === WebSocket.OPEN && this.socket.bufferedAmount < mostWaiting) {
      this.socket.send(JSON.stringify({ t, hands }));
    }
  }

  private async reopen(path: string) {
    await this.api.request(path, { method: "PUT" }).catch((error: unknown) => {
      if (statusOf(error) !== 409) throw error;
    });
  }
}
