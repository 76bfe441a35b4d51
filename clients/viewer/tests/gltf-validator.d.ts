declare module "gltf-validator" {
  /** A severity of 0 is an error, and of 1 a warning. */
  export function validateBytes(
    bytes: Uint8Array,
  ): Promise<{ issues: { messages: { code: string; severity: number; pointer?: string }[] } }>;
}
