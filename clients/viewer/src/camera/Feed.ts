import { type Api, sessionPath, statusOf } from "../api/Api";
import { repeat } from "../api/repeat";
import type { TrackedHand } from "./HandTracker";

/** Bytes that may wait on a slow connection. Beyond it frames are dropped, which keeps the rest live. */
const mostWaiting = 16_384;

/** The user sees their own hand, so any wait for later frames would show. */
const opening = { method: "PUT", body: JSON.stringify({ lookAhead: 0 }) };

/** A session of this page's own. It is opened again if the silo loses it, and closed at the end. */
export class Feed {
  private socket?: WebSocket;

  constructor(private readonly api: Api, private readonly name: string) {}

  /** Resolves when frames can be sent, and keeps it so until the signal aborts or the page is left. */
  async open(signal: AbortSignal) {
    const path = sessionPath(this.name);
    await this.api.request(path, opening);
    const close = () => {
      this.socket?.close();

      // If this fails, the silo forgets the session when it has been idle.
      this.api.request(path, { method: "DELETE", keepalive: true }).catch(() => undefined);
    };
    if (signal.aborted) close();
    signal.addEventListener("abort", close);
    addEventListener("pagehide", close, { signal });

    await new Promise((connected, failed) => void repeat(signal, async () => {
      if (this.socket) await this.reopen(path);
      const socket = (this.socket = this.api.socket(`${path}/feed`));
      socket.addEventListener("open", connected);
      await new Promise((closed) => socket.addEventListener("close", closed));

      // Only the first socket's fate is the caller's concern. Later ones are tried for ever.
      failed(new Error("the silo refused the WebSocket; a proxy before it must let those through"));
      return 1000;
    }, failed));
  }

  send(t: number, hands: TrackedHand[]) {
    if (this.socket?.readyState === WebSocket.OPEN && this.socket.bufferedAmount < mostWaiting) {
      this.socket.send(JSON.stringify({ t, hands }));
    }
  }

  private async reopen(path: string) {
    await this.api.request(path, opening).catch((error: unknown) => {
      if (statusOf(error) !== 409) throw error;
    });
  }
}
