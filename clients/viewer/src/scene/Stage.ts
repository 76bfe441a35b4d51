import {
  DirectionalLight, Group, HemisphereLight, Quaternion, Scene as World, Vector2, Vector3, WebGLRenderer,
} from "three";
import type { Scene } from "../api/scenes";
import { placeAt, type Reel } from "../model/Reel";
import { meanOf, pointsOf } from "./keypoints";
import { LayerView, type Look } from "./LayerView";
import { Orbit } from "./Orbit";
import { rigView } from "./rigView";
import { axes, type Axis, guessDirection, guessUp, withinReach } from "./viewpoint";

/** While playing, the hands of so many seconds on each side of the playhead are kept in view. */
const framedSeconds = 1.2;

/** The viewpoint is guessed again as scenes come, until it rests on this many. */
const enoughToGuess = 60;

export interface Viewpoint {
  up: Axis | "auto";
  subject: "hands" | "rig";

  /** Where to look from, if that is known, with +Y up. */
  from?: Vector3;
}

const sample = (scenes: readonly Scene[], count: number) =>
  scenes.filter((_, i) => i % Math.ceil(scenes.length / count) === 0);

const hasHands = (scene: Scene) => scene.refined.hands.length > 0;

/** Draws a reel on a canvas, and only when something has changed. */
export class Stage {
  readonly orbit: Orbit;
  private readonly renderer: WebGLRenderer;
  private readonly world = new World();

  /** Turns the take's axes so that +Y is up. */
  private readonly upright = new Group();
  private readonly raw: LayerView;
  private readonly refined: LayerView;
  private look: Look = { ghost: false, skins: true, skeletons: false };
  private viewpoint: Viewpoint = { up: "auto", subject: "hands" };
  private guessedFrom = 0;
  private subject: Vector3[] = [];
  private shown?: Scene;
  private isStale = true;

  /** @throws If the browser has no WebGL. */
  constructor(private readonly canvas: HTMLCanvasElement, private readonly reel: Reel) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.orbit = new Orbit(canvas, () => (this.isStale = true));
    canvas.addEventListener("webglcontextrestored", () => (this.isStale = true));
    this.raw = new LayerView(reel.setup, true);
    this.refined = new LayerView(reel.setup, false);
    this.upright.add(this.raw.group, this.refined.group, rigView(reel.setup.cameras));

    // They ride on the camera, so that whichever side is looked at is lit.
    const [key, rim] = [new DirectionalLight("#fff4e8", 2), new DirectionalLight("#bcd4ff", 0.9)];
    key.position.set(-0.5, 0.8, 0.7);
    rim.position.set(1, -0.1, -0.1);
    this.orbit.camera.add(key, key.target, rim, rim.target);
    this.world.add(this.upright, this.orbit.camera, new HemisphereLight("#dfe8f5", "#4a4038", 0.9));
  }

  setLook(look: Look) {
    this.look = look;
    this.isStale = true;
  }

  /** Also undoes the user's own moves. */
  setViewpoint(viewpoint: Viewpoint) {
    this.viewpoint = viewpoint;
    this.aim();
  }

  /** To be called for each frame of the display, with the seconds since the last. */
  update(seconds: number) {
    this.resize();
    const scene = this.reel.current;
    if (scene !== this.shown) {
      this.shown = scene;
      this.isStale = true;
      const mayGuess = this.guessedFrom < enoughToGuess && !this.orbit.wasTurned;
      if (mayGuess && this.reel.scenes.filter(hasHands).length > 4 * this.guessedFrom) this.aim();
      this.findSubject();
    }

    this.orbit.follow(this.subject, seconds);
    if (this.isStale) this.draw();
  }

  dispose() {
    this.orbit.dispose();
    this.renderer.dispose();

    // Frees every buffer at once, and a browser allows only a few contexts.
    this.renderer.forceContextLoss();
  }

  private aim() {
    const scenes = this.reel.scenes.filter(hasHands);
    const some = sample(scenes, 24);
    const up = this.viewpoint.up === "auto" ? guessUp(some, this.reel.setup.cameras) : this.viewpoint.up;
    this.guessedFrom = scenes.length;
    this.upright.quaternion.setFromUnitVectors(axes[up].direction, axes["+Y"].direction);
    this.orbit.reset(this.viewpoint.from ?? guessDirection(some, this.upright.quaternion));
    this.findSubject();
  }

  private findSubject() {
    const { scenes, setup, current } = this.reel;
    if (!current) return;
    const reach = this.reel.isPlaying ? framedSeconds : 0.1;
    const near = scenes.slice(placeAt(scenes, current.t - reach), placeAt(scenes, current.t + reach) + 1);
    const points = [current, ...sample(near, 12)].filter(hasHands).flatMap(({ refined }) => {
      const hands = refined.hands.map(pointsOf);
      const objects = refined.objects.map(({ id, position, rotation }) => this.refined.objects.extremesOf(id)
        .map((point) => point.applyQuaternion(new Quaternion(...rotation)).add(new Vector3(...position))));
      const isHeld = (object: Vector3[]) => hands.some((hand) => meanOf(hand).distanceTo(meanOf(object)) < withinReach);
      return [...hands, ...objects.filter(isHeld)].flat();
    });
    const cameras = (this.viewpoint.subject === "rig" ? setup.cameras : []).flatMap(({ pose }) =>
      Object.values(axes).map(({ direction }) => new Vector3(...pose.position).addScaledVector(direction, 0.12)));
    this.subject = [...points, ...cameras].map((point) => point.applyQuaternion(this.upright.quaternion));
  }

  private resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const ratio = Math.min(devicePixelRatio, 2);
    if (this.canvas.width !== Math.floor(width * ratio) || this.canvas.height !== Math.floor(height * ratio)) {
      this.renderer.setDrawingBufferSize(width, height, ratio);
      this.isStale = true;
    }

    this.orbit.camera.aspect = Math.max(1, width / this.panes().length) / Math.max(1, height);
    this.orbit.camera.updateProjectionMatrix();
  }

  private panes(): LayerView[][] {
    return this.look.ghost ? [[this.raw, this.refined]] : [[this.raw], [this.refined]];
  }

  private draw() {
    this.isStale = false;
    this.raw.show(this.shown?.raw, this.look);
    this.refined.show(this.shown?.refined, this.look);
    const panes = this.panes();
    const { width, height } = this.renderer.getSize(new Vector2());
    this.renderer.setScissorTest(true);
    panes.forEach((layers, i) => {
      const area = [(i * width) / panes.length, 0, width / panes.length, height] as const;
      for (const layer of [this.raw, this.refined]) layer.group.visible = layers.includes(layer);
      this.renderer.setViewport(...area);
      this.renderer.setScissor(...area);
      this.renderer.render(this.world, this.orbit.camera);
    });
    this.canvas.dataset.frame = `${this.shown?.index ?? ""}`;
  }
}
