import {
  AxesHelper, BufferGeometry, CanvasTexture, Group, LineBasicMaterial, LineSegments, Sprite, SpriteMaterial,
  SRGBColorSpace, Vector3,
} from "three";
import type { RigCamera } from "../api/scenes";
import { cameraColour } from "../palette";

/** Metres from a camera to the rectangle that stands for its image. */
const depth = 0.12;

/** Each camera as a named pyramid that looks along its +Z, and each 3D tracker as its axes. */
export function rigView(cameras: RigCamera[]): Group {
  const rig = new Group();
  for (const [i, { pose, slopes }] of cameras.entries()) {
    const view = new Group().add(slopes ? pyramid(...slopes, cameraColour(i)) : new AxesHelper(depth), label(pose.id));
    view.position.fromArray(pose.position);
    view.quaternion.fromArray(pose.rotation);
    rig.add(view);
  }

  return rig;
}

function pyramid(x: number, y: number, color: string): LineSegments {
  const corner = (i: number) => new Vector3(i % 4 < 2 ? x : -x, (i + 1) % 4 < 2 ? y : -y, 1).multiplyScalar(depth);
  const ends = [0, 1, 2, 3].flatMap((i) => [new Vector3(), corner(i), corner(i), corner(i + 1)]);
  return new LineSegments(new BufferGeometry().setFromPoints(ends), new LineBasicMaterial({ color }));
}

function label(text: string): Sprite {
  const canvas = Object.assign(document.createElement("canvas"), { width: 320, height: 40 });
  const pen = canvas.getContext("2d");
  if (pen) Object.assign(pen, { font: "28px system-ui, sans-serif", fillStyle: "#e8edf4", textAlign: "center" });
  pen?.fillText(text, canvas.width / 2, 29, canvas.width);
  const map = Object.assign(new CanvasTexture(canvas), { colorSpace: SRGBColorSpace });
  const sprite = new Sprite(new SpriteMaterial({ map, sizeAttenuation: false }));
  sprite.scale.set(0.16, 0.02, 1);
  sprite.center.set(0.5, -0.5);
  return sprite;
}
