import { defaults as defaultControls } from "ol/control/defaults";
import ScaleLine from "ol/control/ScaleLine";
import type { Extent } from "ol/extent";
import OlFeature from "ol/Feature";
import type Geometry from "ol/geom/Geometry";
import TileLayer from "ol/layer/Tile";
import VectorLayer from "ol/layer/Vector";
import OlMap from "ol/Map";
import { fromLonLat, toLonLat, transformExtent } from "ol/proj";
import ImageTile from "ol/source/ImageTile";
import VectorSource from "ol/source/Vector";
import type { StyleLike } from "ol/style/Style";
import View from "ol/View";

import type { Choice, Place, ViewState } from "./address";
import type { Api, Bounds, Layer, Position, Settings, TileJson } from "./api";
import { choiceOf, ConditionLayer } from "./condition_layer";
import { groundScale, squareAt, TILE_PX, WORLD } from "./geometry";
import { changeDetector, make } from "./page";

/** Past the finest tiles, their pixels may be enlarged by this power of two. */
const EXTRA_ZOOMS = 2;
const FINEST_BASEMAP_ZOOM = 19;
const MARGIN_PX = 56;
const FLIGHT_MS = matchMedia("(prefers-reduced-motion)").matches ? 0 : 600;

export function extentOf(bounds: Bounds): Extent {
  return transformExtent(bounds, "EPSG:4326", "EPSG:3857");
}

/** The photo or the relief, as of some day. */
class SurfaceLayer extends TileLayer {
  private readonly changes = changeDetector();
  private readonly blank = make("canvas", { width: 1, height: 1 });

  constructor(
    private readonly api: Api,
    className: string,
  ) {
    super({ className });
  }

  /** Loads the tiles again only if something has changed. */
  show(layer: Layer, { maxzoom, data_version }: TileJson, date?: string): void {
    if (!data_version || !this.changes(layer, data_version, date)) return;
    this.setSource(
      new ImageTile({
        tileSize: TILE_PX,
        maxZoom: maxzoom,
        // Between two zooms, the finer: shrinking keeps the grain, and enlarging blurs it.
        zDirection: -1,
        loader: async (z, x, y, { signal }) => {
          const file = await this.api.tile(layer, "webp", { z, x, y }, date, signal);
          return file ? createImageBitmap(file) : this.blank;
        },
      }),
    );
  }
}

export interface MapEvents {
  /** The view has come to rest. */
  onMove(): void;
  /** A click, a tap, or Enter for the middle of the map. */
  onPoint(position: Position, choice: Choice | null): void;
}

export class RoadMap {
  private readonly view = new View({
    center: [0, 0],
    zoom: 0,
    maxResolution: WORLD / TILE_PX,
    maxZoom: 28,
    enableRotation: false,
  });
  private readonly scale = new ScaleLine({ minWidth: 80 });
  private readonly before: SurfaceLayer;
  private readonly latest: SurfaceLayer;
  readonly condition: ConditionLayer;
  private readonly map: OlMap;

  constructor(element: HTMLElement, api: Api, events: MapEvents) {
    this.before = new SurfaceLayer(api, "before-layer");
    this.latest = new SurfaceLayer(api, "latest-layer");
    this.condition = new ConditionLayer(api);
    const controls = defaultControls({ attributionOptions: { collapsible: false } }).extend([this.scale]);
    const map = new OlMap({
      target: element,
      view: this.view,
      layers: [this.before, this.latest, this.condition],
      controls,
    });
    this.map = map;

    const choiceAt = (pixel: number[]) => map.forEachFeatureAtPixel(pixel, choiceOf, { hitTolerance: 6 }) ?? null;
    const point = (at: number[]) => {
      events.onPoint(toLonLat(at) as Position, choiceAt(map.getPixelFromCoordinate(at)));
    };
    map.on("singleclick", ({ coordinate }) => {
      point(coordinate);
    });
    element.addEventListener("keydown", ({ key, target }) => {
      if (key === "Enter" && target === element) point(this.centre);
    });
    map.on("pointermove", ({ pixel, dragging }) => {
      if (!dragging) element.classList.toggle("over-choice", choiceAt(pixel) !== null);
    });
    map.on("moveend", () => {
      events.onMove();
    });
    map.on("loadstart", () => (element.ariaBusy = "true"));
    map.on("loadend", () => (element.ariaBusy = "false"));
  }

  addBasemap({ basemap, basemap_credit }: Settings): void {
    // OpenLayers takes its credits as markup.
    const attributions = make("span", {}, basemap_credit).outerHTML;
    const source = new ImageTile({ url: basemap, maxZoom: FINEST_BASEMAP_ZOOM, attributions });
    this.map.getLayers().insertAt(0, new TileLayer({ source, opacity: 0.6 }));
  }

  /** Adds a layer on top, and returns what sets the shapes in it. */
  addMarks(style: StyleLike): (shapes: Geometry[]) => void {
    const source = new VectorSource();
    this.map.addLayer(new VectorLayer({ source, style }));
    return (shapes) => {
      source.clear();
      source.addFeatures(shapes.map((shape) => new OlFeature(shape)));
    };
  }

  show({ layer, compared, showsCondition, units }: ViewState, tileJson: TileJson): void {
    this.scale.setUnits(units);
    this.condition.setVisible(showsCondition && !compared);
    this.before.setVisible(compared !== null);
    if (compared) this.before.show(layer, tileJson, compared[0]);
    this.latest.show(layer, tileJson, compared?.[1]);
    // Setting it stops any flight.
    const maxZoom = tileJson.maxzoom + EXTRA_ZOOMS;
    if (tileJson.bounds && this.view.getMaxZoom() !== maxZoom) this.view.setMaxZoom(maxZoom);
  }

  jumpTo(extent: Extent, duration = 0): void {
    this.view.fit(extent, { padding: Array<number>(4).fill(MARGIN_PX), duration });
  }

  flyTo(extent: Extent): void {
    this.jumpTo(extent, FLIGHT_MS);
  }

  get bounds(): Bounds {
    const [west = 0, south = 0, east = 0, north = 0] = transformExtent(
      this.view.calculateExtent(),
      "EPSG:3857",
      "EPSG:4326",
    );
    return [Math.max(west, -180), south, Math.min(east, 180), north];
  }

  /** The largest square in view, up to a side of `mostM`. */
  middleSquare(mostM: number): Extent {
    const side = Math.min(...(this.map.getSize() ?? [TILE_PX])) * (this.view.getResolution() ?? 1);
    return squareAt(this.centre, Math.min(side, mostM / groundScale(this.centre)));
  }

  get place(): Place {
    const [lon = 0, lat = 0] = toLonLat(this.centre);
    return { zoom: this.view.getZoom() ?? 0, lat, lon };
  }

  set place({ zoom, lat, lon }: Place) {
    this.view.setZoom(zoom);
    this.view.setCenter(fromLonLat([lon, lat]));
  }

  private get centre(): number[] {
    return this.view.getCenter() ?? [0, 0];
  }
}
