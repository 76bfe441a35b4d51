/** The colours that mean something, shared by the scene, its legend and the charts. */
export const palette = {
  raw: "#f2a35e",
  refined: "#6cb4ff",
  rawSkeleton: "#c96a12",
  refinedSkeleton: "#1f6fd0",
  skin: "#dcc3b0",
  object: "#9fb2c9",
  contact: "#19d3b5",
  penetration: "#ff2d4b",
  inferred: "#ffe14d",
  uncertainty: "#ff7ad9",
  grasp: "#7be07b",
  release: "#ff8f6b",
  keyPose: "#c9a2ff",
  muted: "#9aa6b6",
  grid: "#2a3341",
} as const;

/** For series that only need telling apart. */
export const assorted =
  ["#c9a2ff", "#8793a5", "#6cb4ff", "#19d3b5", "#ffe14d", "#ff8fb1", "#a5e06b", "#ffffff"] as const;

/** By its place in the rig. The scene and the charts agree. */
export const cameraColour = (place: number) => assorted[place % assorted.length] ?? palette.muted;
