import { Group } from "three";
import type { Layer, Setup } from "../api/scenes";
import { ObjectViews } from "./ObjectViews";
import { SkeletonView } from "./SkeletonView";
import { SkinView } from "./SkinView";

export interface Look {
  /** Whether the raw hands are drawn over the refined, in place of beside them. */
  ghost: boolean;
  skins: boolean;
  skeletons: boolean;
}

/** The raw half of a scene, or the refined. */
export class LayerView {
  readonly group = new Group();
  readonly objects: ObjectViews;
  private readonly hands;

  constructor(setup: Setup, private readonly isRaw: boolean) {
    this.objects = new ObjectViews(setup);
    this.hands = [false, true].map((left) =>
      ({ left, skin: new SkinView(setup.skinFaces, left), skeleton: new SkeletonView(isRaw) }));
    this.group.add(this.objects.group, ...this.hands.flatMap(({ skin, skeleton }) => [skin.mesh, skeleton.group]));
  }

  show(layer: Layer | undefined, look: Look) {
    const asGhost = this.isRaw && look.ghost;
    this.objects.show(layer?.objects ?? [], asGhost);
    for (const { left, skin, skeleton } of this.hands) {
      const hand = layer?.hands.find((candidate) => candidate.left === left);
      skin.show(look.skins ? hand : undefined, asGhost);
      skeleton.show(hand, look.skeletons || !skin.mesh.visible);
    }
  }
}
