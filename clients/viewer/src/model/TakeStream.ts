import { ApiError, explain } from "../api/Api";
import { unpackBytes, unpackScene, unpackSetup } from "../api/scenes";
import type { TakeEvent, TakeInfo } from "../api/takes";
import { Changing } from "./Changing";
import { Reel } from "./Reel";

/** A whole take as it comes from the silo, which starts at once. */
export class TakeStream extends Changing {
  isRunning = true;

  /** Whether the silo is still busy with other files. */
  isWaiting = false;
  info?: TakeInfo;
  reel?: Reel;
  framesDone = 0;

  /** The refined take of an upload, zipped, once it is whole. */
  archive?: Blob;
  failure?: string;
  private readonly stop = new AbortController();

  constructor(events: (signal: AbortSignal) => AsyncIterable<TakeEvent>) {
    super();
    this.run(events(this.stop.signal)).catch((error: unknown) => {
      this.failure = explain(error instanceof ApiError ? error : "the silo's answer broke off");
      this.isRunning = false;
      this.changed();
    });
  }

  cancel() {
    this.stop.abort();
  }

  private async run(events: AsyncIterable<TakeEvent>) {
    for await (const event of events) {
      if (event.error) throw new ApiError(400, event.error);
      this.isWaiting = event.waiting === true;
      this.isRunning = event.end !== true;
      if (event.take && event.setup) {
        this.info = event.take;
        this.reel = new Reel(unpackSetup(event.setup), false);
      } else if (event.scene) {
        this.reel?.add(unpackScene(event.scene));
        this.framesDone = event.scene.index + 1;
      } else if (event.archive) {
        this.archive = new Blob([unpackBytes(event.archive)], { type: "application/zip" });
      }

      this.changed();
    }

    if (this.isRunning) throw new Error("cut short");
  }
}
