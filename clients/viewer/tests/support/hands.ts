export type Point = [number, number, number];

/** Millimetres, of a right hand with its palm down and its fingers a little bent, in MediaPipe's order. */
const shape: Point[] = [
  [0, 0, 0],
  [-24, -8, -24], [-46, -16, -54], [-60, -22, -82], [-68, -27, -106],
  [-24, 0, -88], [-29, -10, -126], [-31, -24, -146], [-32, -41, -161],
  [-2, 2, -90], [-2, -9, -133], [-2, -25, -155], [-2, -43, -170],
  [17, 0, -84], [21, -10, -123], [23, -26, -144], [24, -43, -159],
  [34, -4, -75], [42, -11, -105], [45, -22, -120], [47, -37, -133],
];

export const fps = 30;

/** That hand in metres, moving along X. */
export const trueHand = (frame: number) =>
  shape.map(([x, y, z]): Point => [x / 1000 + 0.002 * frame, y / 1000, z / 1000]);

/** The same with up to 3 mm of repeatable noise on each axis. */
export const noisyHand = (frame: number) => trueHand(frame).map((point, k) =>
  point.map((value, axis) => value + 0.003 * Math.sin(1 + (63 * frame + 3 * k + axis) ** 2)) as Point);

export const noisyFrame = (frame: number) =>
  ({ t: frame / fps, hands: [{ side: "right", keypoints: noisyHand(frame) }] });

export const frames = (count: number, first = 0) => Array.from({ length: count }, (_, i) => first + i);

const shifts = { west: 0.3, middle: 0, east: -0.3 };

/** Three cameras in a row. */
export const cameras = Object.entries(shifts).map(([name, x]) =>
  ({ name, matrix: [900, 0, 640, 0, 900, 360, 0, 0, 1], rotation: [0, 0, 0], translation: [x, 0, 0.9] }));

/** The hand's pixels in each of them. The west camera's are noisy. */
export const viewsOf = (frame: number) => Object.entries(shifts).map(([camera, shift]) => ({
  camera,
  pixels: (camera === "west" ? noisyHand(frame) : trueHand(frame))
    .map(([x, y, z]) => [640 + 900 * (x + shift) / (z + 0.9), 360 + 900 * y / (z + 0.9)]),
}));
