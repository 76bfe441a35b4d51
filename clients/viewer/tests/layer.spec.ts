import { expect, test } from "@playwright/test";
import type { Mesh, MeshPhongMaterial } from "three";
import type { Setup } from "../src/api/scenes";
import { palette } from "../src/palette";
import { LayerView } from "../src/scene/LayerView";

test("a raw object is drawn at its own pose, and over the refined one as a ghost", () => {
  const faces = Uint32Array.of(0, 1, 2);
  const meshes = [{ id: "card", vertices: Float32Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0), faces }];
  const raw = new LayerView({ skinFaces: faces, meshes } as unknown as Setup, true);
  for (const [ghost, colour] of [[true, palette.raw], [false, palette.object]] as const) {
    raw.show(
      { hands: [], objects: [{ id: "card", position: [1, 2, 3], rotation: [0, 0, 0, 1], inferred: false }] },
      { ghost, skins: true, skeletons: false });
    const { visible, position, material } = raw.objects.group.children[0] as Mesh;
    expect([visible, position.toArray(), `#${(material as MeshPhongMaterial).color.getHexString()}`])
      .toEqual([true, [1, 2, 3], colour]);
  }
});
