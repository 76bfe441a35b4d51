import { Matrix3, Vector3 } from "three";

interface Landmark {
  x: number;
  y: number;
  z: number;
}

/** In widths of the image: a usual webcam's 60°. A wrong guess only stretches the hand's travel in depth. */
const focalLength = 0.87;

/** Metres. A solution outside these comes from a failed detection. */
const [nearest, furthest] = [0.05, 5];

/**
 * Puts a hand in the room. MediaPipe gives its shape in metres about its own middle, and where that is in the image.
 * This finds the shift that makes the two agree best.
 * @param shape Along the camera's axes: right, down and ahead.
 * @param image From 0 to 1 across and down.
 * @param aspect The image's width over its height.
 * @returns Metres from the camera, with +Y up and +Z behind it; or undefined if no place fits.
 */
export function placeHand(shape: Landmark[], image: Landmark[], aspect: number): number[][] | undefined {
  // A point p seen along (u, v, 1) gives two equations in the shift s: (p + s) · (1, 0, -u) = 0, and likewise for v.
  const equations = shape.flatMap(({ x, y, z }, k) => {
    const seen = image[k] ?? { x: NaN, y: NaN };
    const [u, v] = [(seen.x - 0.5) / focalLength, (seen.y - 0.5) / aspect / focalLength];
    return [new Vector3(1, 0, -u), new Vector3(0, 1, -v)].map((row) => ({ row, value: -row.dot({ x, y, z }) }));
  });
  const sum = (weight: (equation: (typeof equations)[number]) => number) =>
    equations.reduce((total, equation) => total.addScaledVector(equation.row, weight(equation)), new Vector3());
  const normal = [0, 1, 2].flatMap((axis) => sum(({ row }) => row.getComponent(axis)).toArray());
  const shift = sum(({ value }) => value).applyMatrix3(new Matrix3().fromArray(normal).invert());
  return shift.z > nearest && shift.z < furthest
    ? shape.map(({ x, y, z }) => [x + shift.x, -(y + shift.y), -(z + shift.z)])
    : undefined;
}
