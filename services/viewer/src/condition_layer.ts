import type { FeatureLike } from "ol/Feature";
import MVT from "ol/format/MVT";
import VectorTileLayer from "ol/layer/VectorTile";
import type RenderFeature from "ol/render/Feature";
import VectorTileSource from "ol/source/VectorTile";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style";
import type { Options as StrokeOptions } from "ol/style/Stroke";
import TileState from "ol/TileState";
import type VectorTile from "ol/VectorTile";

import type { Choice } from "./address";
import type { Api, Rating, Severity } from "./api";
import { TILE_PX, zoomOf } from "./geometry";
import { type Kind, markOf } from "./kinds";
import { RATING_COLOURS, SEVERITY_MARKS } from "./palette";

const FINEST_VECTOR_ZOOM = 22;
/** From here the road's own picture is wide enough to see, so lines make way for it. */
const PICTURE_ZOOM = 20;
/** And from here they would only hide the stones. */
const GRAIN_ZOOM = 23.5;

interface Marked {
  layer: string;
  id?: number;
  rating?: Rating;
  quality?: string;
  kind?: Kind;
  severity?: Severity;
  status?: string;
}

function lineStyle(colour: string, width: number, zIndex: number, isDashed = false): Style[] {
  const line: StrokeOptions = isDashed ? { lineCap: "butt", lineDash: [2 * width, 1.5 * width] } : { lineCap: "round" };
  return [
    new Style({ stroke: new Stroke({ color: "#fff", width: width + 2, lineCap: "round" }), zIndex }),
    new Style({ stroke: new Stroke({ color: colour, width, ...line }), zIndex: zIndex + 1 }),
  ];
}

function defectStyle({ kind, severity = "low", status }: Marked, isPoint: boolean): Style[] {
  const { colour, radius } = SEVERITY_MARKS[status === "repaired" ? status : severity];
  const zIndex = 10 + 2 * Math.round(radius);
  if (!isPoint) {
    // A fill that cannot be seen, but can be clicked.
    return [...lineStyle(colour, 2, zIndex), new Style({ fill: new Fill({ color: "#ffffff02" }), zIndex })];
  }
  const look = { radius, fill: new Fill({ color: colour }), stroke: new Stroke({ color: "#fff", width: 1.5 }) };
  const corners = kind && markOf(kind).corners;
  return [new Style({ image: corners ? new RegularShape({ ...look, ...corners }) : new Circle(look), zIndex })];
}

function styleOf(feature: FeatureLike, resolution: number): Style[] {
  const marked = feature.getProperties() as Marked;
  const zoom = zoomOf(resolution);
  const colour = RATING_COLOURS[marked.rating ?? "unrated"];
  const isPoint = feature.getGeometry()?.getType() === "Point";
  if (marked.layer === "defects") return defectStyle(marked, isPoint);
  // A road that is shorter than a pixel.
  if (isPoint) return [new Style({ image: new Circle({ radius: 3, fill: new Fill({ color: colour }) }) })];
  if (marked.layer === "condition" && zoom < GRAIN_ZOOM)
    return lineStyle(colour, zoom < PICTURE_ZOOM ? 6 : 3, 2, marked.quality === "poor");
  if (marked.layer === "coverage" && zoom < PICTURE_ZOOM - 2) return lineStyle(colour, 4, 0);
  return [];
}

export function choiceOf(feature: FeatureLike): Choice | undefined {
  const { layer, id } = feature.getProperties() as Marked;
  if (id === undefined || (layer !== "defects" && layer !== "condition")) return undefined;
  return { kind: layer === "defects" ? "defect" : "section", id };
}

/** Coverage, rated sections and defects. */
export class ConditionLayer extends VectorTileLayer {
  constructor(private readonly api: Api) {
    super({ style: styleOf, renderMode: "vector", className: "condition-layer" });
  }

  reload(): void {
    const format = new MVT();
    const load = async (tile: VectorTile<RenderFeature>) => {
      const [z = 0, x = 0, y = 0] = tile.getTileCoord();
      const file = await this.api.tile("roads", "mvt", { z, x, y });
      const options = { extent: tile.extent ?? undefined, featureProjection: "EPSG:3857" };
      tile.setFeatures(file ? format.readFeatures(await file.arrayBuffer(), options) : []);
    };
    this.setSource(
      new VectorTileSource({
        format,
        url: "{z}/{x}/{y}",
        tileSize: TILE_PX,
        maxZoom: FINEST_VECTOR_ZOOM,
        tileLoadFunction: (tile) => {
          const vectors = tile as VectorTile<RenderFeature>;
          vectors.setLoader(() => {
            load(vectors).catch(() => {
              tile.setState(TileState.ERROR);
            });
          });
        },
      }),
    );
  }
}
