import { type Api, ApiError, explain } from "../api/Api";
import { unpackBytes, unpackScene, unpackSetup } from "../api/scenes";
import { refineTake, type TakeInfo, type TakeRequest } from "../api/takes";
import { Changing } from "./Changing";
import { Reel } from "./Reel";

/** The refining of some files by the silo, which starts at once. */
export class TakeJob extends Changing {
  /** Whether the silo is still busy with other files. */
  isWaiting = false;
  info?: TakeInfo;
  reel?: Reel;
  framesDone = 0;

  /** The refined take, zipped, once it is whole. */
  archive?: Blob;
  wasSaved = false;
  failure?: string;
  private readonly stop = new AbortController();

  constructor(api: Api, readonly request: TakeRequest, maxBytes: number) {
    super();
    this.run(api, maxBytes).catch((error: unknown) => {
      this.failure = explain(error instanceof ApiError ? error : "the connection to the silo was lost");
      this.changed();
    });
  }

  get isRunning(): boolean {
    return !this.archive && !this.failure;
  }

  get isUnsaved(): boolean {
    return !this.failure && !this.wasSaved && !this.info?.wasRefined;
  }

  cancel() {
    this.stop.abort();
  }

  private async run(api: Api, maxBytes: number) {
    if (this.request.files.length === 0 && !this.request.isOpened) throw new ApiError(400, "the folder is empty");
    for await (const event of refineTake(api, this.request, maxBytes, this.stop.signal)) {
      if (event.error) throw new ApiError(400, event.error);
      this.isWaiting = event.waiting === true;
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

    if (!this.archive) throw new Error("cut short");
  }
}
