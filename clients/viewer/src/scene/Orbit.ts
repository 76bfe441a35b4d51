import { Box3, MathUtils, PerspectiveCamera, Spherical, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

/** Metres of air about what is framed. A skin reaches this far beyond its keypoints. */
const margin = 0.02;

/** The share of its distance by which the framing must be off before the camera moves. A still camera shows jitter. */
const deadBand = 0.07;

/** The camera backs away quickly, so as to lose nothing, and closes in gently. */
const [outSeconds, inSeconds] = [0.15, 0.5];

interface Framing {
  target: Vector3;
  distance: number;
}

/** As a share of the distance. A move sideways shows more than one along the line of sight. */
const difference = (a: Framing, b: Framing) =>
  (3 * a.target.distanceTo(b.target) + Math.abs(a.distance - b.distance)) / b.distance;

/** The camera. It keeps its subject in view, until the user pans or zooms. */
export class Orbit {
  readonly camera = new PerspectiveCamera(30, 1, 0.01, 200);
  isFollowing = true;
  wasTurned = false;
  private readonly controls: OrbitControls;
  private goal?: Framing;

  /** Where this class last put the camera. Any other framing is the user's. */
  private placed?: Framing;

  constructor(canvas: HTMLCanvasElement, private readonly onChange: () => void) {
    this.camera.position.set(0, 0.2, 0.6);
    this.controls = Object.assign(new OrbitControls(this.camera, canvas), { minDistance: 0.05, maxDistance: 100 });
    this.controls.addEventListener("start", () => (this.wasTurned = true));
    this.controls.addEventListener("change", () => {
      this.isFollowing &&= !this.placed || difference(this.now, this.placed) < 1e-4;
      onChange();
    });
  }

  private get now(): Framing {
    return { target: this.controls.target.clone(), distance: this.controls.getDistance() };
  }

  private get direction(): Vector3 {
    return this.camera.position.clone().sub(this.controls.target).normalize();
  }

  /** Jumps to a direction, and follows again. */
  reset(direction: Vector3) {
    this.goal = undefined;
    this.isFollowing = true;
    this.wasTurned = false;
    this.place(this.now, direction);
  }

  /** Radians to the right and upward, and a factor on the distance. */
  nudge(right: number, up: number, zoom: number) {
    const at = new Spherical().setFromVector3(this.direction);
    const direction = new Vector3().setFromSpherical(at.set(1, at.phi - up, at.theta + right).makeSafe());
    this.wasTurned = true;
    this.isFollowing &&= zoom === 1;
    this.place({ ...this.now, distance: this.now.distance * zoom }, direction);
  }

  /** Moves a step towards the place from which the points fill the picture. */
  follow(points: Vector3[], seconds: number) {
    if (!this.isFollowing || points.length === 0) return;
    const wanted = this.fit(points);
    const easeSeconds = wanted.distance > this.now.distance ? outSeconds : inSeconds;
    const share = this.goal ? 1 - Math.exp(-seconds / easeSeconds) : 1;
    if (!this.goal || difference(this.goal, wanted) > deadBand) this.goal = wanted;

    const { now, goal } = this;
    if (difference(now, goal) > 0.005) {
      const distance = MathUtils.lerp(now.distance, goal.distance, share);
      this.place({ target: now.target.lerp(goal.target, share), distance }, this.direction);
    }
  }

  dispose() {
    this.controls.dispose();
  }

  private place(framing: Framing, direction: Vector3) {
    this.placed = framing;
    this.controls.target.copy(framing.target);
    this.camera.position.copy(framing.target).addScaledVector(direction, framing.distance);
    this.controls.update();
    this.onChange();
  }

  private fit(points: Vector3[]): Framing {
    const toView = this.camera.quaternion.clone().invert();
    const seen = points.map((point) => point.clone().applyQuaternion(toView));
    const middle = new Box3().setFromPoints(seen).getCenter(new Vector3());
    const slope = Math.tan(MathUtils.degToRad(this.camera.fov / 2));
    const distance = seen.reduce((most, point) => {
      const { x, y, z } = point.sub(middle);
      const reach = Math.max((Math.abs(x) + margin) / this.camera.aspect, Math.abs(y) + margin);
      return Math.max(most, z + reach / slope);
    }, 0);
    return { target: middle.applyQuaternion(this.camera.quaternion), distance: distance * (1 + deadBand) };
  }
}
