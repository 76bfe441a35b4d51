// Mirrors grains/Tracking.Sessions/Scenes/Scene.cs, which explains the fields. Metres and seconds.

export const offsetUnit = 2e-5;
export const gapUnit = 1e-4;

export interface Skin {
  offsets: Int16Array;
  gaps: Int8Array;
}

export interface Hand {
  left: boolean;
  keypoints: number[];
  doubtful: number;
  keyPose: boolean;
  skin?: Skin;
  angles?: number[];
  uncertainty?: number[];
}

export interface Pose {
  id: string;
  position: [number, number, number];
  rotation: [number, number, number, number];
  inferred: boolean;
}

export interface Layer {
  hands: Hand[];
  objects: Pose[];
  jitter?: number;
  penetration?: number;
}

export interface GraspEvent {
  grasp: boolean;
  left: boolean;
  id: string;
}

export interface Scene {
  person: string;
  index: number;
  t: number;
  raw?: Layer;
  refined: Layer;
  correction?: number;
  events: GraspEvent[];
  stages?: { queue: number; lookAhead: number; refine: number; publish: number };
}

export interface RigCamera {
  pose: Pose;
  slopes?: [number, number];
}

export interface Setup {
  skinFaces: Uint32Array;
  meshes: { id: string; vertices: Float32Array; faces: Uint32Array }[];
  solids: string[];
  cameras: RigCamera[];
  angleNames: string[];
}

export interface Rejection {
  kind: string;
  count: number;
  person: string;
  t?: number;
  code: string;
  reason: string;
}

export interface Batch {
  epoch: number;
  after: number;
  setup?: Setup;
  scenes: Scene[];
  rejections: Rejection[];
}

/** A value as JSON has it, with its typed arrays in base64. */
export type Packed<T> = T extends ArrayBufferView ? string : { [Key in keyof T]: Packed<T[Key]> };

export function unpackBytes(base64: string): ArrayBuffer {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes.buffer;
}

export const unpackSetup = (setup: Packed<Setup>): Setup => ({
  ...setup,
  skinFaces: new Uint32Array(unpackBytes(setup.skinFaces)),
  meshes: setup.meshes.map(({ id, vertices, faces }) => ({
    id,
    vertices: new Float32Array(unpackBytes(vertices)),
    faces: new Uint32Array(unpackBytes(faces)),
  })),
});

const unpackLayer = (layer: Packed<Layer>): Layer => ({
  ...layer,
  hands: layer.hands.map(({ skin, ...hand }) => ({
    ...hand,
    skin: skin && { offsets: new Int16Array(unpackBytes(skin.offsets)), gaps: new Int8Array(unpackBytes(skin.gaps)) },
  })),
});

export const unpackScene = (scene: Packed<Scene>): Scene => ({
  ...scene,
  raw: scene.raw && unpackLayer(scene.raw),
  refined: unpackLayer(scene.refined),
});
