import {
  type BufferGeometry, CylinderGeometry, Group, InstancedMesh, Matrix4, MeshBasicMaterial, Quaternion, SphereGeometry,
  Vector3,
} from "three";
import type { Hand } from "../api/scenes";
import { palette } from "../palette";
import { isDoubtful, keypointCount, parentOf, pointOf, pointsOf } from "./keypoints";

/** Drawn last and over everything, since bones lie inside the skin. */
function overlay(geometry: BufferGeometry, color: string, renderOrder: number, opacity = 1) {
  const material = new MeshBasicMaterial({ color, depthTest: false, transparent: true, opacity });
  return Object.assign(new InstancedMesh(geometry, material, keypointCount), { renderOrder, frustumCulled: false });
}

function place(mesh: InstancedMesh, matrices: Matrix4[]) {
  matrices.forEach((matrix, i) => mesh.setMatrixAt(i, matrix));
  mesh.count = matrices.length;
  mesh.instanceMatrix.needsUpdate = true;
}

function boneBetween(from: Vector3, to: Vector3): Matrix4 {
  const turn = new Quaternion().setFromUnitVectors(new Vector3(0, 1, 0), to.clone().sub(from).normalize());
  return new Matrix4().compose(from.clone().lerp(to, 0.5), turn, new Vector3(1, from.distanceTo(to), 1));
}

/** One hand's keypoints and bones. A raw hand's missing keypoints are left out, and a refined one's marked. */
export class SkeletonView {
  readonly group = new Group();
  private readonly bones: InstancedMesh;
  private readonly joints: InstancedMesh;
  private readonly inferred = overlay(new SphereGeometry(0.0042, 12, 8), palette.inferred, 5);

  /** Each has the radius of its keypoint's uncertainty. It lies under an inferred dot, which it would discolour. */
  private readonly halos = overlay(new SphereGeometry(1, 16, 10), palette.uncertainty, 4, 0.45);

  constructor(private readonly isRaw: boolean) {
    const colour = isRaw ? palette.rawSkeleton : palette.refinedSkeleton;
    this.bones = overlay(new CylinderGeometry(0.0008, 0.0008, 1, 5, 1, true), colour, 2);
    this.joints = overlay(new SphereGeometry(0.0022, 8, 6), colour, 3);
    this.group.add(this.bones, this.joints, this.inferred, this.halos);
  }

  show(hand: Hand | undefined, withBones: boolean) {
    this.group.visible = hand !== undefined;
    if (!hand) return;

    const points = pointsOf(hand).map((point, k) => (this.isRaw && isDoubtful(hand, k) ? undefined : point));
    const at = (point: Vector3 | undefined) => (point ? new Matrix4().setPosition(point) : []);
    const bones = points.flatMap((point, k) => {
      const parent = points[parentOf(k)];
      return point && parent ? boneBetween(parent, point) : [];
    });
    place(this.bones, withBones ? bones : []);
    place(this.joints, withBones ? points.flatMap(at) : []);
    place(this.halos, (withBones ? hand.uncertainty ?? [] : [])
      .map((radius, k) => new Matrix4().makeScale(radius, radius, radius).setPosition(pointOf(hand, k))));
    place(this.inferred, points.filter((_, k) => isDoubtful(hand, k)).flatMap(at));
  }
}
