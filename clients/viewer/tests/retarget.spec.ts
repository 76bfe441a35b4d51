import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "@playwright/test";
import { validateBytes } from "gltf-validator";
import { AnimationMixer, LoopOnce, Matrix4, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { fps, frames, trueHand } from "./support/hands";

const digits = ["Thumb", "Index", "Middle", "Ring", "Pinky"];

/** A skinned model whose hands are longer and narrower than the take's. Its bones are given as matrices. */
function writeModel(folder: string, sides: string[], hasArms: boolean) {
  const bones = [{ name: "Hips", parent: -1, at: new Vector3(0, 1, 0) }];
  for (const side of sides) {
    const place = (x: number, y: number, z: number) =>
      new Vector3((side === "Left" ? 1 : -1) * (0.7 - 1.2 * z), 1.4 + y, -0.9 * x);
    if (hasArms) {
      bones.push({ name: `${side}Arm`, parent: 0, at: place(0, 0, 0.44) });
      bones.push({ name: `${side}ForeArm`, parent: bones.length - 1, at: place(0, 0, 0.21) });
    }
    const wrist = bones.length;
    bones.push(...trueHand(0).map((point, k) => ({
      name: `${side}Hand${k === 0 ? "" : `${digits[(k - 1) >> 2] ?? ""}${String(1 + (k - 1) % 4)}`}`,
      parent: k === 0 ? (hasArms ? wrist - 1 : 0) : wrist + (k % 4 === 1 ? 0 : k - 1),
      at: place(...point),
    })));
  }

  const corners = new Float32Array(bones.flatMap(({ at: { x, y, z } }) => [x, y, z, x + 0.01, y, z, x, y + 0.01, z]));
  const bound = (of: typeof Math.min) => [0, 1, 2].map((axis) => of(...corners.filter((_, i) => i % 3 === axis)));
  const shift = (by: Vector3) => new Matrix4().makeTranslation(by).toArray();
  const arrays = [
    corners,
    new Uint8Array(frames(3 * bones.length).flatMap((i) => [Math.floor(i / 3), 0, 0, 0])),
    new Float32Array(frames(3 * bones.length).flatMap(() => [1, 0, 0, 0])),
    new Float32Array(bones.flatMap(({ at }) => shift(at.clone().negate()))),
  ];
  arrays.forEach((array, i) => {
    writeFileSync(`${folder}/${String(i)}.bin`, array);
  });
  const nodes = bones.map(({ name, parent, at }, i) => {
    const children = frames(bones.length).filter((child) => bones[child]?.parent === i);
    const matrix = shift(at.clone().sub(bones[parent]?.at ?? new Vector3()));
    return { name, matrix, children: children.length > 0 ? children : undefined };
  });
  writeFileSync(`${folder}/model.gltf`, JSON.stringify({
    asset: { version: "2.0" },
    scenes: [{ nodes: [0, bones.length] }],
    nodes: [...nodes, { mesh: 0, skin: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0, JOINTS_0: 1, WEIGHTS_0: 2 } }] }],
    skins: [{ joints: frames(bones.length), inverseBindMatrices: 3 }],
    accessors: [
      { componentType: 5126, type: "VEC3", min: bound(Math.min), max: bound(Math.max) },
      { componentType: 5121, type: "VEC4" },
      { componentType: 5126, type: "VEC4" },
      { componentType: 5126, type: "MAT4", count: bones.length },
    ].map((accessor, bufferView) => ({ bufferView, count: 3 * bones.length, ...accessor })),
    bufferViews: arrays.map(({ byteLength }, buffer) => ({ buffer, byteLength })),
    buffers: arrays.map(({ byteLength }, i) => ({ uri: `${String(i)}.bin`, byteLength })),
  }));
}

/** A right hand that carries a plate, which lies against the tips of its index, middle and ring fingers. */
function writeTake(folder: string) {
  writeFileSync(`${folder}/plate.obj`, "v -.1 -.044 0\nv .1 -.044 0\nv 0 -.044 -.4\nf 1 2 3\n");
  writeFileSync(`${folder}/take.json`, JSON.stringify({ fps, objects: { plate: "plate.obj" } }));
  writeFileSync(`${folder}/frames.jsonl`, frames(10).map((i) => JSON.stringify({
    t: i / fps,
    hands: [{ side: "right", keypoints: trueHand(i) }],
    objects: i === 0 ? [] : [{ id: "plate", position: trueHand(i)[0], rotation: [0, 0, 0, 1] }],
  })).join("\n"));
}

for (const [name, sides] of Object.entries({ "a left hand": ["Left"], "an avatar": ["Right", "Left"] })) {
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a test's needs from this pattern.
  test(`a take on ${name} passes Khronos's validator, and three.js finds its contacts`, async ({}, info) => {
    const [folder, file] = [info.outputPath("take"), info.outputPath("animated.glb")];
    mkdirSync(folder);
    writeModel(folder, sides, sides.length > 1);
    writeTake(folder);
    execFileSync(process.env.TRACKING ?? "tracking", ["export", folder, "-o", file, "--onto", `${folder}/model.gltf`]);

    const bytes = new Uint8Array(readFileSync(file));
    const { issues } = await validateBytes(bytes);
    expect(issues.messages.filter(({ severity }) => severity === 0)).toEqual([]);

    const { scene, animations: [clip] } = await new GLTFLoader().parseAsync(bytes.buffer, "");
    if (!clip) throw new Error("the file has no animation");
    const mixer = new AnimationMixer(scene);
    mixer.clipAction(clip).setLoop(LoopOnce, 1).play().clampWhenFinished = true;
    for (const i of frames(9, 1)) {
      mixer.setTime(i / fps);
      for (const digit of [1, 2, 3]) {
        const node = scene.getObjectByName(`${sides[0] ?? ""}Hand${digits[digit] ?? ""}4`);
        const tip = node?.getWorldPosition(new Vector3());
        expect(tip?.distanceTo(new Vector3(...trueHand(i)[4 * digit + 4] ?? []))).toBeLessThan(0.003);
      }
    }
  });
}
