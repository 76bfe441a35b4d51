import { type Api, explain } from "../api/Api";
import { Changing } from "../model/Changing";
import { Feed } from "./Feed";
import { HandTracker } from "./HandTracker";
import { hasWebGl, loadMediaPipe } from "./mediaPipe";

const framePeriodMs = 1000 / 30;
const longestRestMs = 1500;

/** What to do about each way in which a browser withholds the camera. */
const advice: Record<string, string> = {
  NotAllowedError: "The browser was not allowed to use the camera. Allow it beside the address bar, and try again.",
  NotFoundError: "No camera was found. Connect one, and try again.",
  NotReadableError: "Another program is using the camera. Close that, and try again.",
};

/** Streams the hands that a webcam sees to a new session. */
export class Webcam extends Changing {
  readonly session = `camera-${Math.random().toString(36).slice(2, 8)}`;
  readonly video = Object.assign(document.createElement("video"), { muted: true, playsInline: true, autoplay: true });

  /** The step of starting that is under way. */
  awaiting?: string = "Starting…";
  failure?: { title: string; cause: string };

  /** What to call a failure of the step that is under way. */
  private blame = "This browser cannot run the hand tracker";

  constructor(private readonly api: Api) {
    super();
  }

  async run(outer: AbortSignal) {
    const ended = new AbortController();
    const signal = AbortSignal.any([outer, ended.signal]);
    let tracker: HandTracker | undefined;
    try {
      if (!hasWebGl()) throw new Error("It needs WebGL 2. Turn that or hardware acceleration on in its settings");
      this.begin("Allow the browser to use your camera", "The camera could not be used");
      await this.startCamera(signal);
      this.begin("Loading the hand tracker…", "The hand tracker could not be loaded");
      tracker = new HandTracker(await loadMediaPipe(signal));
      this.begin("Opening a session…", "The session could not be opened");
      const feed = new Feed(this.api, this.session);
      await feed.open(signal);
      this.begin(undefined, "Tracking has stopped");
      await this.track(tracker, feed, signal);
    } catch (error) {
      const cause = (error instanceof Error ? advice[error.name] : undefined) ?? explain(error);
      this.failure = { title: this.blame, cause };
      this.changed();
    }

    ended.abort();
    await tracker?.close().catch(() => undefined);
  }

  private begin(step: string | undefined, blame: string) {
    this.awaiting = step;
    this.blame = blame;
    this.changed();
  }

  private async startCamera(signal: AbortSignal) {
    if (!isSecureContext) throw new Error("a browser gives the camera only to a page on https or on localhost");
    const stream = await navigator.mediaDevices.getUserMedia({ video: { width: 640, height: 480, frameRate: 30 } });
    const stop = () => stream.getTracks().forEach((track) => track.stop());
    if (signal.aborted) stop();
    signal.throwIfAborted();
    signal.addEventListener("abort", stop);
    this.video.srcObject = stream;
    await this.video.play();
  }

  private async track(tracker: HandTracker, feed: Feed, signal: AbortSignal) {
    const start = performance.now();
    while (!signal.aborted) {
      if (!(this.video.srcObject as MediaStream).active) throw new Error("the camera was disconnected");

      // A browser pauses a video that is taken off the page, as this one is when the picture is made anew.
      if (this.video.paused) this.video.play().catch(() => undefined);
      const began = performance.now();
      feed.send((began - start) / 1000, await tracker.find(this.video));

      // On a slow machine, the page is left a third of the time for drawing.
      const spent = performance.now() - began;
      const rest = Math.max(framePeriodMs - spent, Math.min(spent / 2, longestRestMs));
      await new Promise((resolve) => setTimeout(resolve, rest));
    }
  }
}
