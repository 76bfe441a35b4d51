import type { Hands, Results } from "@mediapipe/hands";
import { placeHand } from "./placement";

/** A hand of a frame, as a session takes it. */
export interface TrackedHand {
  side: "left" | "right";
  keypoints: number[][];
}

let loading: Promise<typeof Hands> | undefined;

/** MediaPipe is no module, but a script that leaves its class on the window. */
function loadMediaPipe(): Promise<typeof Hands> {
  return (loading ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "mediapipe/hands.js" });
    script.onload = () => resolve((window as unknown as { Hands: typeof Hands }).Hands);
    script.onerror = () => {
      loading = undefined;
      reject(new Error("the hand tracker could not be loaded from the silo"));
    };
    document.head.append(script);
  }));
}

/** MediaPipe's hand tracker, from files that the silo serves. */
export class HandTracker {
  private results?: Results;

  private constructor(private readonly hands: Hands) {
    hands.setOptions({ maxNumHands: 2, modelComplexity: 0 });
    hands.onResults((results) => void (this.results = results));
  }

  static async load(): Promise<HandTracker> {
    const MediaPipe = await loadMediaPipe();
    const tracker = new HandTracker(new MediaPipe({ locateFile: (name) => `mediapipe/${name}` }));
    await tracker.hands.initialize();
    return tracker;
  }

  async find(video: HTMLVideoElement): Promise<TrackedHand[]> {
    await this.hands.send({ image: video });
    const { multiHandedness = [], multiHandWorldLandmarks = [], multiHandLandmarks = [] } = this.results ?? {};
    const aspect = video.videoWidth / video.videoHeight;
    const found = multiHandedness.flatMap(({ label, score }, i) => {
      const keypoints = placeHand(multiHandWorldLandmarks[i] ?? [], multiHandLandmarks[i] ?? [], aspect);

      // It labels hands as if the image were a mirror's, and a webcam's is not.
      return keypoints ? { side: label === "Left" ? "right" as const : "left" as const, keypoints, score } : [];
    });

    // A frame has at most one hand of each side.
    const bySide = new Map(found.sort((a, b) => a.score - b.score).map(({ side, keypoints }) => [side, keypoints]));
    return [...bySide].map(([side, keypoints]) => ({ side, keypoints }));
  }

  close(): Promise<void> {
    return this.hands.close();
  }
}
