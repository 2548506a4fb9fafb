import { readFileSync, rmSync } from "node:fs";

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
