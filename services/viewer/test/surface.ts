// What the tests of exports measure with. Places are in EPSG:25832.

import { readFileSync } from "node:fs";

import { Matrix3, Vector2, Vector3 } from "three";

import { run } from "./system";

export const CRS = "EPSG:25832";

export function project([lon = 0, lat = 0]: number[], to = CRS): Vector2 {
  return new Vector2(
    ...run("gdaltransform", ["-s_srs", "OGC:CRS84", "-t_srs", to, "-output_xy"], `${lon} ${lat}`)
      .split(" ")
      .map(Number),
  );
}

/** The cells of a square of anything that GDAL reads, row by row, resampled to `cell` metres. */
export function sample(source: string, centre: Vector2, side: number, cell: number, ...flags: string[]): Vector3[] {
  const extent = [centre.x - side / 2, centre.y - side / 2, centre.x + side / 2, centre.y + side / 2].map(String);
  const grid = ["-t_srs", CRS, "-te", ...extent, "-tr", String(cell), String(cell), "-r", "bilinear", "-ot", "Float32"];
  const warped = run("gdalwarp", ["-q", "-of", "VRT", ...grid, ...flags, source, "/vsistdout/"]);
  const text = run("gdal_translate", ["-q", "-b", "1", "-of", "XYZ", warped, "/vsistdout/"]);
  return text.split("\n").map((line) => new Vector3(...line.split(" ").map(Number)));
}

/** The middle of the hollow near a place, weighted by its depth below the road around it. */
export function centreOfHollow(surface: Vector3[], near: Vector2, radius: number): Vector2 {
  const [RIM_M, SHALLOWEST_M] = [0.08, 0.012];
  const points = surface
    .filter(({ z }) => z > 0)
    .map(({ x, y, z }) => ({ at: new Vector3(x - near.x, y - near.y, 1), z, off: near.distanceTo({ x, y }) }));
  const [first, second, third, target] = [new Vector3(), new Vector3(), new Vector3(), new Vector3()];
  for (const { at, z } of points.filter(({ off }) => off > radius && off < radius + RIM_M)) {
    first.addScaledVector(at, at.x);
    second.addScaledVector(at, at.y);
    third.add(at);
    target.addScaledVector(at, z);
  }
  const plane = target.applyMatrix3(new Matrix3().fromArray([...first, ...second, ...third]).invert());
  const sum = new Vector3();
  for (const { at, z } of points.filter(({ off }) => off <= radius))
    sum.addScaledVector(at, Math.max(0, plane.dot(at) - z - SHALLOWEST_M));
  return new Vector2(sum.x, sum.y).divideScalar(sum.z).add(near);
}

/** The nodes of an OpenCRG file of binary floats. */
export function readCrg(file: string): Vector3[] {
  const bytes = readFileSync(file);
  const start = bytes.indexOf("\n", bytes.indexOf("$$$$")) + 1;
  const header = bytes.toString("latin1", 0, start);
  const stated = (name: string) => Number(new RegExp(`${name} *= *(\\S+)`).exec(header)?.[1]);
  const [step, right, across, base] = [
    stated("line_increment"),
    stated("v_right"),
    stated("v_increment"),
    stated("start_z"),
  ];
  const channels = header.split("\nD:").length - 1;
  const at = new Vector2(stated("start_x"), stated("start_y"));
  const nodes = [];
  for (let row = 1; row <= Math.round(stated("end_u") / step); row++) {
    const value = (channel: number) => bytes.readFloatBE(start + 4 * (row * channels + channel));
    const along = new Vector2(Math.cos(value(0)), Math.sin(value(0)));
    at.addScaledVector(along, step);
    for (let channel = 1; channel < channels; channel++) {
      const v = right + (channel - 1) * across;
      nodes.push(new Vector3(at.x - v * along.y, at.y + v * along.x, base + value(channel)));
    }
  }
  return nodes;
}
