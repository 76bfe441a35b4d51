import { type Api, sessionPath, statusOf } from "../api/Api";
import { repeat } from "../api/repeat";
import { type Batch, type Packed, type Rejection, type Setup, unpackScene, unpackSetup } from "../api/scenes";
import type { CameraReport, SessionStatus } from "../api/sessions";
import { Changing } from "./Changing";
import { isBehind } from "./health";
import { Poll } from "./Poll";
import { Reel } from "./Reel";

const statusPeriodMs = 1000;
const keptRejections = 50;
const keptCameraReports = 60;

/** A scene that came longer ago is not the present. */
const freshMs = 3000;

/** The first batch has the meshes, which may be tens of megabytes. */
const setupTimeoutMs = 180_000;

/** Whether a session's newest scene is the present, is older, or is the last that can be had for now. */
export type Liveness = "current" | "stale" | "off";

/** Follows the session of one name, through lost connections and through its closing and opening again. */
export class LiveSession extends Changing {
  readonly status: Poll<SessionStatus>;

  /** The latest of each kind, and the most recent kind last. */
  rejections: readonly Rejection[] = [];

  /** Their times are seconds since the page began to watch. */
  cameraReports: readonly CameraReport[] = [];
  private reels = new Map<string, Reel>();

  /** Reels of an earlier epoch that the user had paused. Each is shown until they go back to live. */
  private readonly paused = new Map<string, Reel>();
  private setup?: Setup;
  private cursor = "";
  private sceneFailure?: unknown;
  private lastArrival = -Infinity;
  private readonly began = performance.now();

  constructor(private readonly api: Api, readonly name: string) {
    super();
    this.status = new Poll(api, sessionPath(name), statusPeriodMs);
    this.status.listen(() => this.noteStatus());
  }

  get failure(): unknown {
    return this.status.failure ?? this.sceneFailure;
  }

  get isMissing(): boolean {
    return statusOf(this.status.failure) === 404;
  }

  get isClosed(): boolean {
    return this.status.current?.state === "SESSION_STATE_CLOSED";
  }

  get liveness(): Liveness {
    const activity = this.status.current?.activity;
    if (!activity || this.isClosed) return "off";
    return performance.now() - this.lastArrival < freshMs && !isBehind(activity) ? "current" : "stale";
  }

  get people(): string[] {
    return [...new Set([...this.paused.keys(), ...this.reels.keys()])];
  }

  reelOf(person: string): Reel | undefined {
    return this.paused.get(person) ?? this.reels.get(person);
  }

  showsEarlierEpoch(person: string): boolean {
    return this.paused.has(person);
  }

  watch(signal: AbortSignal) {
    void this.status.run(signal);
    void repeat(signal, () => this.receive(signal), (error) => {
      // A closed session's scenes are kept for a shorter time than its status.
      this.sceneFailure = statusOf(error) === 404 ? undefined : error;
      this.changed();
    });
  }

  private noteStatus() {
    const cameras = this.status.current?.cameras;
    const t = (performance.now() - this.began) / 1000;
    if (cameras) this.cameraReports = [...this.cameraReports, { t, cameras }].slice(-keptCameraReports);
    this.changed();
  }

  private async receive(signal: AbortSignal): Promise<number> {
    // Painting scenes costs the silo something, so a page that nobody sees asks for none.
    if (!this.status.current || document.hidden) return 100;

    const path = `${sessionPath(this.name)}/scenes${this.cursor}`;
    const batch = await this.api.json<Packed<Batch>>(path, signal, this.cursor === "" ? setupTimeoutMs : undefined);
    const hadFailed = this.sceneFailure !== undefined;
    this.sceneFailure = undefined;
    this.cursor = `?epoch=${batch.epoch}&after=${batch.after}`;
    if (batch.setup) this.startEpoch(unpackSetup(batch.setup));

    const people = this.reels.size;
    for (const scene of batch.scenes) this.startReel(scene.person)?.add(unpackScene(scene));

    // A batch with the setup brings the past, which may be of any age.
    if (batch.scenes.length > 0 && !batch.setup) this.lastArrival = performance.now();
    const others = this.rejections.filter((old) => !batch.rejections.some(({ kind }) => kind === old.kind));
    this.rejections = [...others, ...batch.rejections].slice(-keptRejections);
    if (hadFailed || batch.setup || batch.rejections.length > 0 || this.reels.size !== people) this.changed();
    return 0;
  }

  private startEpoch(setup: Setup) {
    for (const [person, reel] of this.reels) {
      if (reel.isFollowing || this.paused.has(person)) continue;
      this.paused.set(person, reel);
      const stop = reel.listen(() => {
        if (!reel.isFollowing) return;
        stop();
        this.paused.delete(person);
        this.changed();
      });
    }

    this.setup = setup;
    this.reels = new Map();
    this.rejections = [];
  }

  private startReel(person: string): Reel | undefined {
    if (this.setup && !this.reels.has(person)) this.reels.set(person, new Reel(this.setup, true));
    return this.reels.get(person);
  }
}
