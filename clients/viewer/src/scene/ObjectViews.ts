import { AxesHelper, BufferAttribute, BufferGeometry, Group, Mesh, MeshPhongMaterial, Vector3 } from "three";
import type { Pose, Setup } from "../api/scenes";
import { palette } from "../palette";

/** A mesh with fewer has flat sides, which smooth shading would smear. */
const trianglesOfASmoothMesh = 1000;

/** The objects of a layer. They are translucent, since contact and penetration lie behind their surface. */
export class ObjectViews {
  readonly group = new Group();
  private readonly meshes = new Map<string, Mesh<BufferGeometry, MeshPhongMaterial>>();

  /** For the objects that have no mesh. */
  private readonly axes: AxesHelper[] = [];

  constructor(setup: Setup) {
    for (const { id, vertices, faces } of setup.meshes) {
      const geometry = new BufferGeometry()
        .setAttribute("position", new BufferAttribute(vertices, 3))
        .setIndex(new BufferAttribute(faces, 1));
      geometry.computeVertexNormals();
      geometry.computeBoundingBox();
      const flatShading = faces.length < 3 * trianglesOfASmoothMesh;
      const material =
        new MeshPhongMaterial({ color: palette.object, flatShading, shininess: 60, transparent: true, opacity: 0.5 });
      const mesh = new Mesh(geometry, material);
      this.meshes.set(id, mesh);
      this.group.add(mesh);
    }
  }

  show(poses: Pose[], asGhost: boolean) {
    for (const child of this.group.children) child.visible = false;
    let bare = 0;
    for (const { id, position, rotation, inferred } of poses) {
      const mark = asGhost ? palette.raw : inferred ? palette.inferred : undefined;
      const view = this.meshes.get(id) ?? (this.axes[bare++] ??= new AxesHelper(0.04));
      if (view instanceof AxesHelper) {
        view.setColors(mark ?? "red", mark ?? "lime", mark ?? "blue");
      } else {
        view.material.color.set(mark ?? palette.object);

        // A ghost comes after the refined object and a little behind it, so it shows only where the two differ.
        Object.assign(view.material, { polygonOffset: asGhost, polygonOffsetFactor: 1, polygonOffsetUnits: 4 });
        view.renderOrder = asGhost ? 1.2 : 1;
      }

      if (!view.parent) this.group.add(view);
      view.visible = true;
      view.position.fromArray(position);
      view.quaternion.fromArray(rotation);
    }
  }

  /** The middles of the six sides of an object's box, in its own frame. Its corners would overstate a round one. */
  extremesOf(id: string): Vector3[] {
    const box = this.meshes.get(id)?.geometry.boundingBox;
    if (!box) return [new Vector3()];
    return [box.min, box.max].flatMap((corner) =>
      [0, 1, 2].map((axis) => box.getCenter(new Vector3()).setComponent(axis, corner.getComponent(axis))));
  }
}
