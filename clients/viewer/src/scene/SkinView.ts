import {
  BufferAttribute, BufferGeometry, Color, DoubleSide, MathUtils, Mesh, MeshBasicMaterial, MeshPhongMaterial,
} from "three";
import { gapUnit, type Hand, offsetUnit } from "../api/scenes";
import { palette } from "../palette";

/** Metres: within this of an object the skin touches it, and deeper than that it is inside. */
const touching = 0.002;
const inside = 0.001;

/**
 * For each gap that a scene can hold, from -128 on: its colour, and as alpha how strongly it is marked. The edges are
 * soft, since vertices are millimetres apart.
 */
const colours = Array.from({ length: 256 }, (_, i) => {
  const gap = (i - 128) * gapUnit;
  const mark = 1 - MathUtils.smoothstep(gap, touching - 0.0005, touching + 0.0005);
  const colour = new Color(palette.skin)
    .lerp(new Color(palette.contact), mark)
    .lerp(new Color(palette.penetration), MathUtils.smoothstep(-gap, inside - 0.0005, inside + 0.0005));
  return [...colour.toArray(), mark];
});

/** One hand's skin, coloured by contact and penetration, or as a ghost. */
export class SkinView {
  readonly mesh: Mesh;
  private readonly solid = new MeshPhongMaterial({ vertexColors: true, shininess: 18, specular: "#2a2622" });
  private readonly ghost =
    new MeshPhongMaterial({ color: palette.raw, transparent: true, opacity: 0.35, depthWrite: false });

  /** The marks again, seen through everything. They lie between a hand and what it holds, out of sight. */
  private readonly hiddenMarks: Mesh;
  private shown?: Hand;

  /** @param faces A right hand's. A left hand is its mirror image, which is wound the other way. */
  constructor(faces: Uint32Array, left: boolean) {
    const vertices = 1 + faces.reduce((most, vertex) => Math.max(most, vertex), 0);
    const geometry = new BufferGeometry()
      .setIndex(new BufferAttribute(left ? faces.toReversed() : faces, 1))
      .setAttribute("position", new BufferAttribute(new Float32Array(3 * vertices), 3))
      .setAttribute("color", new BufferAttribute(new Float32Array(4 * vertices), 4));
    this.mesh = new Mesh(geometry, this.solid);
    this.mesh.scale.setScalar(offsetUnit);
    this.hiddenMarks = new Mesh(geometry, new MeshBasicMaterial({
      vertexColors: true, side: DoubleSide, forceSinglePass: true, transparent: true, opacity: 0.65, depthTest: false,
    }));
    this.hiddenMarks.renderOrder = 1.5;
    this.mesh.add(this.hiddenMarks);
    this.mesh.frustumCulled = this.hiddenMarks.frustumCulled = false;
  }

  show(hand: Hand | undefined, asGhost: boolean) {
    this.mesh.visible = hand?.skin !== undefined;
    this.mesh.material = asGhost ? this.ghost : this.solid;
    this.hiddenMarks.visible = !asGhost;
    if (!hand?.skin || hand === this.shown) return;

    this.shown = hand;
    const { geometry } = this.mesh;
    const [position, colour] = [geometry.getAttribute("position"), geometry.getAttribute("color")];
    position.array.set(hand.skin.offsets);
    hand.skin.gaps.forEach((gap, vertex) => colour.array.set(colours[gap + 128] ?? [], 4 * vertex));
    position.needsUpdate = colour.needsUpdate = true;
    geometry.computeVertexNormals();
    this.mesh.position.fromArray(hand.keypoints);
  }
}
