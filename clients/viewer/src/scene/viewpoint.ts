// Takes say nothing of which way is up or where a viewer should stand, so both are guessed from what they show.
import { MathUtils, Quaternion, Vector3 } from "three";
import type { Hand, RigCamera, Scene } from "../api/scenes";
import { meanOf, pointOf, pointsOf } from "./keypoints";

/** Metres from a hand within which an object belongs in its picture. */
export const withinReach = 0.25;

/** Each axis that may be up, and the head start that it gets for being usual. */
export const axes = {
  "+Y": { direction: new Vector3(0, 1, 0), bonus: 0.35 },
  "+Z": { direction: new Vector3(0, 0, 1), bonus: 0.2 },
  "−Y": { direction: new Vector3(0, -1, 0), bonus: 0.2 },
  "−Z": { direction: new Vector3(0, 0, -1), bonus: 0 },
  "+X": { direction: new Vector3(1, 0, 0), bonus: 0 },
  "−X": { direction: new Vector3(-1, 0, 0), bonus: 0 },
};

export type Axis = keyof typeof axes;

function best<T>(candidates: T[], score: (candidate: T) => number): T {
  return candidates.map((item) => ({ item, score: score(item) })).reduce((a, b) => (b.score > a.score ? b : a)).item;
}

/** Hands are mostly held with the back, the thumb or the fingers upward, and seldom the other way round. */
function upOfHand(hand: Hand): Vector3 {
  const forward = pointOf(hand, 9).sub(pointOf(hand, 0)).normalize();
  const thumbward = pointOf(hand, 5).sub(pointOf(hand, 17)).normalize();
  const back = thumbward.clone().cross(forward).multiplyScalar(hand.left ? 1 : -1);
  return back.add(thumbward).addScaledVector(forward, 0.4).normalize();
}

/** Cameras stand upright, so their images tell better than hands can. */
export function guessUp(scenes: readonly Scene[], cameras: RigCamera[]): Axis {
  const images = cameras.filter((camera) => camera.slopes)
    .map(({ pose }) => new Vector3(0, -1, 0).applyQuaternion(new Quaternion(...pose.rotation)));
  const up = meanOf(images.length > 0 ? images : scenes.flatMap((scene) => scene.refined.hands.map(upOfHand)));
  return best(Object.keys(axes) as Axis[], (axis) => up.dot(axes[axis].direction) + axes[axis].bonus);
}

/** The area over which points spread, as seen from a direction, with +Y up. */
function spread(points: Vector3[], direction: Vector3): number {
  const right = new Vector3(0, 1, 0).cross(direction).normalize();
  const up = direction.clone().cross(right);
  const middle = meanOf(points);
  let [xx, xy, yy] = [0, 0, 0];
  for (const point of points) {
    const [x, y] = [point.dot(right) - middle.dot(right), point.dot(up) - middle.dot(up)];
    [xx, xy, yy] = [xx + x * x, xy + x * y, yy + y * y];
  }

  return Math.sqrt(Math.max(0, xx * yy - xy * xy));
}

/**
 * Of the directions from a little above, the one that shows the hands largest, and before their objects. All else
 * equal, it is from the side of the fingertips.
 * @param upright From the take's axes to ones in which +Y is up, as the result's are.
 */
export function guessDirection(scenes: readonly Scene[], upright: Quaternion): Vector3 {
  const views = scenes.map(({ refined: { hands, objects } }) => {
    const leanings = hands.map((hand) => {
      const middle = meanOf(pointsOf(hand));
      const fromObjects = objects.map(({ position }) => middle.clone().sub(new Vector3(...position)))
        .filter((offset) => offset.length() < withinReach).map((offset) => offset.normalize());
      return pointOf(hand, 12).sub(pointOf(hand, 0)).setLength(0.2).addScaledVector(meanOf(fromObjects), 0.35);
    });
    const points = hands.flatMap(pointsOf).map((point) => point.applyQuaternion(upright));
    return { points, leaning: meanOf(leanings).applyQuaternion(upright) };
  });
  const candidates = [18, 40].flatMap((elevation) => Array.from({ length: 24 }, (_, i) =>
    new Vector3().setFromSphericalCoords(1, MathUtils.degToRad(90 - elevation), (i * Math.PI) / 12)));
  return best(candidates, (direction) => (1 - 0.3 * direction.y) * views.reduce(
    (sum, { points, leaning }) => sum + spread(points, direction) * (1 + leaning.dot(direction)), 0));
}
