import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { defineConfig, type Plugin } from "vite";

/** MediaPipe fetches these by name when the camera starts, so they are copied and not bundled. */
const mediaPipeFiles = [
  "hands.js",
  "hands.binarypb",
  "hand_landmark_lite.tflite",
  "hands_solution_packed_assets.data",
  "hands_solution_packed_assets_loader.js",
  "hands_solution_simd_wasm_bin.js",
  "hands_solution_simd_wasm_bin.wasm",
];

const read = (name: string) => readFileSync(`node_modules/@mediapipe/hands/${name}`);

const mediaPipeHashes = Object.fromEntries(
  mediaPipeFiles.map((name) => [name, `sha256-${createHash("sha256").update(read(name)).digest("base64")}`]));

const copyMediaPipe: Plugin = {
  name: "copy-mediapipe",
  generateBundle() {
    for (const name of mediaPipeFiles) {
      this.emitFile({ type: "asset", fileName: `mediapipe/${name}`, source: read(name) });
    }
  },
};

export default defineConfig({
  // Relative, so that a proxy may serve the silo below a path.
  base: "./",
  plugins: [copyMediaPipe],
  define: { mediaPipeHashes: JSON.stringify(mediaPipeHashes) },
  build: {
    outDir: "../../artifacts/viewer",
    emptyOutDir: true,
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1000,
    reportCompressedSize: false,
    license: { fileName: "licences.md" },
    // With a hash in their names, old files would pile up in every .NET output folder.
    rolldownOptions: { output: { entryFileNames: "viewer.js", assetFileNames: "[name][extname]" } },
  },
});
