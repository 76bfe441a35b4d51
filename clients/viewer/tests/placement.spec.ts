import { expect, test } from "@playwright/test";
import { placeHand } from "../src/camera/placement";
import { trueHand } from "./support/hands";

const shape = trueHand(0).map(([x, y, z]) => ({ x, y: z, z: -y }));

test("a hand is put where a webcam with a view of 60° saw it", () => {
  const [width, height] = [640, 480];
  const focal = width / 2 / Math.tan(Math.PI / 6);
  const inRoom = shape.map(({ x, y, z }) => ({ x: x + 0.12, y: y + 0.05, z: z + 0.6 }));
  const image = inRoom.map(({ x, y, z }) =>
    ({ x: 0.5 + focal * x / z / width, y: 0.5 + focal * y / z / height, z: 0 }));

  const placed = placeHand(shape, image, width / height);
  expect(placed).toEqual(inRoom.map(({ x, y, z }) => [x, -y, -z].map((value) => expect.closeTo(value, 2))));
});

test("a hand that is one point in the image has no place", () => {
  expect(placeHand(shape, shape.map(() => ({ x: 0.5, y: 0.5, z: 0 })), 1)).toBeUndefined();
});
