declare module "gltf-validator" {
  export function validateBytes(bytes: Uint8Array): Promise<{
    issues: { messages: { severity: number }[] };
    info: { hasTextures: boolean; totalTriangleCount: number };
  }>;
}
