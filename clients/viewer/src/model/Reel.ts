import type { Scene, Setup } from "../api/scenes";
import { Changing } from "./Changing";

const liveSeconds = 20;

/** How far a live picture may trail the newest scene, in seconds. The slack evens out their arrival. */
const liveSlack = 0.15;

/** The place of the last scene at or before a time, or 0. */
export function placeAt(scenes: readonly Scene[], time: number): number {
  return Math.max(0, scenes.findLastIndex((scene) => scene.t <= time));
}

/** One person's scenes, and the playhead in them. A live reel keeps the recent past; a take's keeps all, and loops. */
export class Reel extends Changing {
  isPlaying = true;
  speed = 1;
  private all: readonly Scene[] = [];
  private time = -Infinity;

  /** The past as it was when the user left the live edge. It stands still under their hand. */
  private held: readonly Scene[] | null = null;

  constructor(readonly setup: Setup, readonly isLive: boolean) {
    super();
  }

  /** A new array whenever its contents change. */
  get scenes(): readonly Scene[] {
    return this.held ?? this.all;
  }

  get place(): number {
    return placeAt(this.scenes, this.time);
  }

  get current(): Scene | undefined {
    return this.scenes[this.place];
  }

  get isFollowing(): boolean {
    return this.isLive && this.held === null;
  }

  add(scene: Scene) {
    const last = this.all.at(-1);
    if (last && scene.t <= last.t) {
      // After a failover, frames come again. A new frame with an old time means that the rig's clock was reset.
      if (!this.isLive || scene.index <= last.index) return;
      this.all = [];
      if (this.isFollowing) this.time = -Infinity;
    }

    this.all = [...this.all.filter((old) => !this.isLive || old.t > scene.t - liveSeconds), scene];
    this.time = Math.max(this.time, this.isFollowing ? scene.t - liveSlack : (this.scenes[0]?.t ?? scene.t));
    this.changed();
  }

  advance(seconds: number) {
    const [first, last, before] = [this.scenes[0], this.scenes.at(-1), this.current];
    if (!this.isPlaying || !first || !last) return;
    if (this.isFollowing) this.time = Math.min(this.time + seconds, last.t);
    else if (before !== last) this.time += seconds * this.speed;
    else if (this.isLive) this.follow();
    else this.time = first.t;
    if (this.current !== before) this.changed();
  }

  toggle() {
    if (this.isPlaying) this.seek(this.place);
    else this.isPlaying = true;
    this.changed();
  }

  /** Pauses on a scene. */
  seek(place: number) {
    this.held = this.isLive ? this.scenes : null;
    this.isPlaying = false;
    this.time = this.scenes[Math.max(0, Math.min(place, this.scenes.length - 1))]?.t ?? this.time;
    this.changed();
  }

  /** Pauses on the next scene of some kind, forward (1) or back (-1). */
  seekNext(direction: 1 | -1, isWanted: (scene: Scene) => boolean) {
    const here = this.place;
    const isNext = (scene: Scene, place: number) => Math.sign(place - here) === direction && isWanted(scene);
    const found = direction > 0 ? this.scenes.findIndex(isNext) : this.scenes.findLastIndex(isNext);
    this.seek(found < 0 ? here : found);
  }

  setSpeed(speed: number) {
    this.speed = speed;
    this.changed();
  }

  /** Goes back to the live edge. */
  follow() {
    this.held = null;
    this.isPlaying = true;
    this.time = this.all.at(-1)?.t ?? this.time;
    this.changed();
  }
}
