import { type Api, sessionPath, statusOf } from "../api/Api";
import { repeat } from "../api/repeat";
import { type Batch, type Packed, type Rejection, type Setup, unpackScene, unpackSetup } from "../api/scenes";
import type { CameraStatus, SessionStatus } from "../api/sessions";
import { Changing } from "./Changing";
import { Reel } from "./Reel";

const statusPeriodMs = 1000;
const keptRejections = 50;
const keptCameraReports = 60;

/** What the cameras reported, so many seconds after the page began to watch. */
export interface CameraReport {
  t: number;
  cameras: CameraStatus[];
}

/** Follows the session of one name, through lost connections and through its closing and opening again. */
export class LiveSession extends Changing {
  status?: SessionStatus;

  /** Why the silo's last answer was not a status. */
  failure?: unknown;
  reels = new Map<string, Reel>();
  rejections: readonly Rejection[] = [];
  cameraReports: readonly CameraReport[] = [];
  private setup?: Setup;
  private cursor = "";
  private readonly began = performance.now();

  constructor(private readonly api: Api, readonly name: string) {
    super();
  }

  get isMissing(): boolean {
    return statusOf(this.failure) === 404;
  }

  watch(signal: AbortSignal) {
    const fail = (error: unknown) => {
      this.failure = error;
      this.changed();
    };
    void repeat(signal, () => this.inspect(signal), fail);
    void repeat(signal, () => this.receive(signal), fail);
  }

  private async inspect(signal: AbortSignal): Promise<number> {
    this.status = await this.api.json<SessionStatus>(sessionPath(this.name), signal);
    this.failure = undefined;
    const report = { t: (performance.now() - this.began) / 1000, cameras: this.status.cameras };
    this.cameraReports = [...this.cameraReports, report].slice(-keptCameraReports);
    this.changed();
    return statusPeriodMs;
  }

  private async receive(signal: AbortSignal): Promise<number> {
    // Painting scenes costs the silo something, so a page that nobody sees asks for none.
    const isOver = this.status?.state === "SESSION_STATE_CLOSED" && this.cursor === "";
    if (!this.status || this.failure !== undefined || isOver || document.hidden) return 100;

    const batch = await this.api.json<Packed<Batch>>(`${sessionPath(this.name)}/scenes${this.cursor}`, signal);
    this.cursor = `?epoch=${batch.epoch}&after=${batch.after}`;
    if (batch.setup) {
      this.setup = unpackSetup(batch.setup);
      this.reels = new Map();
      this.rejections = [];
    }

    const people = this.reels.size;
    for (const scene of batch.scenes) this.reelOf(scene.person)?.add(unpackScene(scene));
    this.rejections = [...this.rejections, ...batch.rejections].slice(-keptRejections);
    if (batch.setup || batch.rejections.length > 0 || this.reels.size !== people) this.changed();
    return 0;
  }

  private reelOf(person: string): Reel | undefined {
    if (this.setup && !this.reels.has(person)) this.reels.set(person, new Reel(this.setup, true));
    return this.reels.get(person);
  }
}
