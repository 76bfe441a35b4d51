import type { Hands, Results } from "@mediapipe/hands";
import { placeHand } from "./placement";

/** A hand of a frame, as a session takes it. */
export interface TrackedHand {
  side: "left" | "right";
  keypoints: number[][];
}

/** Finds the hands in a video's frames. */
export class HandTracker {
  private results?: Results;

  constructor(private readonly hands: Hands) {
    hands.onResults((results) => void (this.results = results));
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
