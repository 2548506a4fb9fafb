import { type Extent, getCenter, getHeight, getWidth } from "ol/extent";
import GeoJSON from "ol/format/GeoJSON";
import type Geometry from "ol/geom/Geometry";

export const TILE_PX = 512;
const EARTH_RADIUS_M = 6378137;
/** The side of the map, in Web Mercator's units. */
export const WORLD = 2 * Math.PI * EARTH_RADIUS_M;

export function geometryOnMap(geoJson: object): Geometry {
  const geometry = new GeoJSON().readGeometry(geoJson, { featureProjection: "EPSG:3857" });
  if (!geometry) throw new Error("it has no place on the map");
  return geometry;
}

/** Metres of ground in one of the map's units. */
export function groundScale([, y = 0]: number[]): number {
  return 1 / Math.cosh(y / EARTH_RADIUS_M);
}

export function zoomOf(resolution: number): number {
  return Math.log2(WORLD / TILE_PX / resolution);
}

export function squareAt([x = 0, y = 0]: number[], side: number): Extent {
  return [x - side / 2, y - side / 2, x + side / 2, y + side / 2];
}

/** With some road around it, however small it is. */
export function squareAround(extent: Extent): Extent {
  const centre = getCenter(extent);
  return squareAt(centre, Math.max(getWidth(extent), getHeight(extent)) * 1.2 + 0.6 / groundScale(centre));
}
