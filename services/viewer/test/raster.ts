import { readFileSync, rmSync, writeFileSync } from "node:fs";

import type { Vector3 } from "three";

import { run } from "./system";

interface Info {
  size: [number, number];
  geoTransform: [number, number, number, number, number, number];
}

/** All the heights of anything that GDAL reads. NaN where there are none. */
export class Heights {
  readonly cells: Float32Array;
  private readonly info: Info;

  /** `scratch` names a file that it may use. With `like`, they are resampled to that one's cells. */
  constructor(sources: string[], scratch: string, like: string[] = []) {
    run("gdalwarp", ["-q", "-overwrite", "-of", "EHdr", "-dstnodata", "nan", ...like, ...sources, scratch]);
    this.info = JSON.parse(run("gdalinfo", ["-json", scratch])) as Info;
    const bytes = readFileSync(scratch);
    this.cells = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    rmSync(scratch);
  }

  /** The flags of gdalwarp that give these cells. */
  get grid(): string[] {
    const { size, geoTransform } = this.info;
    const [west, cell, , north] = geoTransform;
    return ["-te", west, north - cell * size[1], west + cell * size[0], north, "-ts", ...size].map(String);
  }

  get areaM2(): number {
    return (
      this.cells.reduce((seen, height) => seen + (Number.isNaN(height) ? 0 : 1), 0) * this.info.geoTransform[1] ** 2
    );
  }

  /** How far each point lies above or below its cell. */
  errorsOf(points: Vector3[]): number[] {
    const [west, cell, , north] = this.info.geoTransform;
    return points.map(({ x, y, z }) => {
      const at = Math.floor((north - y) / cell) * this.info.size[0] + Math.floor((x - west) / cell);
      return Math.abs(z - (this.cells[at] ?? NaN));
    });
  }
}

/** The share of the errors that are within a limit. NaN is not. */
export function shareWithin(errors: number[], limit: number): number {
  return errors.filter((error) => error <= limit).length / errors.length;
}

/** Red, green, blue and alpha of a WebP tile, pixel by pixel. `scratch` names a file that it may use. */
function pixelsOf(webp: Uint8Array, scratch: string): Buffer {
  writeFileSync(`${scratch}.webp`, webp);
  const bands = ["1", "2", "3", "mask"].flatMap((band) => ["-b", band]);
  run("gdal_translate", ["-q", "-of", "ENVI", "-co", "INTERLEAVE=BIP", ...bands, `${scratch}.webp`, scratch]);
  return readFileSync(scratch);
}

/** The share of the pixels in which two WebP tiles differ by more than their compression does. */
export function shareUnlike(one: Uint8Array, other: Uint8Array, scratch: string): number {
  if (Buffer.compare(one, other) === 0) return 0;
  const [a, b] = [pixelsOf(one, scratch), pixelsOf(other, scratch)];
  let unlike = 0;
  for (let at = 0; at < a.length; at += 4) {
    const isRoad = a[at + 3] !== 0;
    if (isRoad !== (b[at + 3] !== 0) || (isRoad && Math.abs(a.readUInt8(at + 1) - b.readUInt8(at + 1)) > 16)) unlike++;
  }
  return unlike / (a.length / 4);
}
