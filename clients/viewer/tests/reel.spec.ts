import { expect, test } from "@playwright/test";
import type { Scene, Setup } from "../src/api/scenes";
import { Reel } from "../src/model/Reel";

test("a live reel drops repeats, and follows a clock that was reset", () => {
  const reel = new Reel({} as Setup, true);
  const add = (index: number, t: number) => {
    reel.add({ index, t } as Scene);
    return reel.scenes.map((scene) => scene.t);
  };
  add(0, 50);
  add(1, 51);
  expect(add(0, 50)).toEqual([50, 51]);
  add(2, 0);
  expect(add(3, 1)).toEqual([0, 1]);

  // A paused view stays on its frame through a reset.
  reel.seek(1);
  add(4, -9);
  expect(reel.current?.index).toBe(3);
});
