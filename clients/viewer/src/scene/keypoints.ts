import { Vector3 } from "three";
import type { Hand } from "../api/scenes";

export const keypointCount = 21;

/** In MediaPipe's order each digit has four keypoints, and the first hangs on the wrist. */
export const parentOf = (keypoint: number) => (keypoint % 4 === 1 ? 0 : keypoint - 1);

export const pointOf = (hand: Hand, keypoint: number) => new Vector3().fromArray(hand.keypoints, 3 * keypoint);

export const pointsOf = (hand: Hand) => Array.from({ length: keypointCount }, (_, keypoint) => pointOf(hand, keypoint));

export const isDoubtful = (hand: Hand, keypoint: number) => ((hand.doubtful >> keypoint) & 1) === 1;

export const meanOf = (points: Vector3[]) =>
  points.reduce((sum, point) => sum.add(point), new Vector3()).divideScalar(Math.max(1, points.length));
