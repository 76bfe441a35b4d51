import { type Api, ApiError, explain } from "../api/Api";
import { unpackBytes, unpackScene, unpackSetup } from "../api/scenes";
import { type PlacedFile, refineTake, type TakeInfo } from "../api/takes";
import { Changing } from "./Changing";
import { Reel } from "./Reel";

/** The refining of some files by the silo, which starts at once. */
export class TakeJob extends Changing {
  info?: TakeInfo;
  reel?: Reel;
  framesDone = 0;

  /** The refined take, zipped, once it is whole. */
  archive?: Blob;
  failure?: string;
  private readonly stop = new AbortController();

  constructor(
    private readonly api: Api,
    readonly name: string,
    readonly files: PlacedFile[],
    readonly options: Record<string, string> = {},
  ) {
    super();
    this.run().catch((error: unknown) => {
      this.failure = explain(error instanceof ApiError ? error : "the connection to the silo was lost");
      this.changed();
    });
  }

  cancel() {
    this.stop.abort();
  }

  private async run() {
    for await (const event of refineTake(this.api, this.files, this.options, this.stop.signal)) {
      if (event.error) throw new ApiError(400, event.error);
      if (event.take) {
        const { setup, ...info } = event.take;
        this.info = info;
        this.reel = new Reel(unpackSetup(setup), false);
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
