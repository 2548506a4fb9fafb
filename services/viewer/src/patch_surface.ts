import { fromArrayBuffer } from "geotiff";
import type { Extent } from "ol/extent";
import { Matrix3, Vector3 } from "three";

import type { Api } from "./api";
import { TILE_PX } from "./geometry";
import { pictureOf, type Piece, piecesOf } from "./mosaic";

export const PATCH_CELLS = 256;
const TEXTURE_PX = 1024;

export interface Patch {
  /** Row by row from the north-west, above the plane that fits them best. NaN where unseen. */
  reliefM: Float32Array;
  rangeM: number;
  picture: HTMLCanvasElement;
}

async function addHeights(api: Api, { address, left, top, side }: Piece, heights: Float32Array): Promise<void> {
  const file = await api.tile("elevation", "tif", address);
  if (!file) return;
  const image = await (await fromArrayBuffer(await file.arrayBuffer())).getImage();
  const tile = await image.readRasters({ interleave: true });
  const pixelOf = (cell: number, start: number) => Math.floor(((cell + 0.5 - start) / side) * TILE_PX);
  heights.forEach((_, index) => {
    const [x, y] = [pixelOf(index % PATCH_CELLS, left), pixelOf(Math.floor(index / PATCH_CELLS), top)];
    if (Math.min(x, y) >= 0 && Math.max(x, y) < TILE_PX) heights[index] = tile[y * TILE_PX + x] ?? NaN;
  });
}

/** Exaggerating a hill would stand the patch on its edge. */
function aboveBestPlane(heights: Float32Array): Float32Array {
  const termsOf = (index: number) => new Vector3(1, index % PATCH_CELLS, Math.floor(index / PATCH_CELLS));
  const [first, second, third, target] = [new Vector3(), new Vector3(), new Vector3(), new Vector3()];
  heights.forEach((height, index) => {
    if (Number.isNaN(height)) return;
    const terms = termsOf(index);
    first.add(terms);
    second.addScaledVector(terms, terms.y);
    third.addScaledVector(terms, terms.z);
    target.addScaledVector(terms, height);
  });
  const plane = target.applyMatrix3(new Matrix3().fromArray([...first, ...second, ...third]).invert());
  return heights.map((height, index) => height - plane.dot(termsOf(index)));
}

/** Null if the square holds next to no road. */
export async function loadPatch(api: Api, square: Extent, maxZoom: number): Promise<Patch | null> {
  const heights = new Float32Array(PATCH_CELLS ** 2).fill(NaN);
  const [picture] = await Promise.all([
    pictureOf(api, square, maxZoom, TEXTURE_PX),
    ...piecesOf(square, PATCH_CELLS, maxZoom).map((piece) => addHeights(api, piece, heights)),
  ]);
  const reliefM = aboveBestPlane(heights);
  const seen = reliefM.filter((height) => !Number.isNaN(height)).sort();
  if (seen.length < 2 * PATCH_CELLS) return null;
  return { reliefM, rangeM: (seen.at(-1) ?? 0) - (seen[0] ?? 0), picture };
}
