// Squares of the map, put together from its tiles.

import { type Extent, getWidth } from "ol/extent";

import type { Api, TileAddress } from "./api";
import { TILE_PX, WORLD, zoomOf } from "./geometry";

/** A tile, and where it lies in a picture of the square, in that picture's pixels. */
export interface Piece {
  address: TileAddress;
  left: number;
  top: number;
  side: number;
}

export function piecesOf(square: Extent, pixels: number, maxZoom: number): Piece[] {
  const [west = 0, south = 0, east = 0, north = 0] = square;
  const resolution = getWidth(square) / pixels;
  const z = Math.max(0, Math.min(maxZoom, Math.ceil(zoomOf(resolution))));
  const tile = WORLD / 2 ** z;
  const pieces = [];
  for (let y = Math.floor((WORLD / 2 - north) / tile); y * tile < WORLD / 2 - south; y++) {
    for (let x = Math.floor((WORLD / 2 + west) / tile); x * tile < WORLD / 2 + east; x++) {
      const left = (x * tile - WORLD / 2 - west) / resolution;
      const top = (y * tile - WORLD / 2 + north) / resolution;
      pieces.push({ address: { z, x, y }, left, top, side: tile / resolution });
    }
  }
  return pieces;
}

export async function pictureOf(
  api: Api,
  square: Extent,
  maxZoom: number,
  pixels = TILE_PX,
): Promise<HTMLCanvasElement> {
  const canvas = Object.assign(document.createElement("canvas"), { width: pixels, height: pixels });
  const draw = async ({ address, left, top, side }: Piece) => {
    const file = await api.tile("ortho", "webp", address);
    if (!file) return;
    // On whole pixels, or the joins would show.
    const [x, y] = [Math.round(left), Math.round(top)];
    const picture = await createImageBitmap(file);
    canvas.getContext("2d")?.drawImage(picture, x, y, Math.round(left + side) - x, Math.round(top + side) - y);
  };
  await Promise.all(piecesOf(square, pixels, maxZoom).map(draw));
  return canvas;
}
