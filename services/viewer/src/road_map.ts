import { defaults as defaultControls } from "ol/control/defaults";
import ScaleLine from "ol/control/ScaleLine";
import TileLayer from "ol/layer/Tile";
import OlMap from "ol/Map";
import { fromLonLat, toLonLat, transformExtent } from "ol/proj";
import ImageTile from "ol/source/ImageTile";
import View from "ol/View";

import type { Place } from "./address";
import type { Api, Bounds, Layer, TileJson } from "./api";

const TILE_PX = 512;
const WORLD_M = 2 * Math.PI * 6378137;
/** Past the finest tiles, their pixels may be enlarged by this power of two. */
const EXTRA_ZOOMS = 2;
const MARGIN_PX = 48;

function onMap(bounds: Bounds): number[] {
  return transformExtent(bounds, "EPSG:4326", "EPSG:3857");
}

export class RoadMap {
  private readonly view = new View({ center: [0, 0], zoom: 0, maxResolution: WORLD_M / TILE_PX, enableRotation: false });
  private readonly tiles = new TileLayer();
  private readonly blank = new OffscreenCanvas(1, 1);
  private shown = "";

  /** `onMove` is called whenever the view comes to rest. */
  constructor(
    element: HTMLElement,
    private readonly api: Api,
    onMove: () => void,
  ) {
    // A canvas can be drawn only once it has a context.
    this.blank.getContext("2d");
    const controls = defaultControls({ attribution: false }).extend([new ScaleLine({ minWidth: 96 })]);
    const map = new OlMap({ target: element, view: this.view, layers: [this.tiles], controls });
    map.on("moveend", onMove);
    map.on("loadstart", () => (element.ariaBusy = "true"));
    map.on("loadend", () => (element.ariaBusy = "false"));
  }

  /** Loads the tiles again only if the layer or the server's data has changed. */
  show(layer: Layer, { bounds, maxzoom, data_version }: TileJson): void {
    const wanted = `${layer} ${data_version ?? ""}`;
    if (wanted === this.shown) return;
    this.shown = wanted;
    this.tiles.setVisible(bounds !== undefined);
    if (!bounds) return;
    this.view.setMaxZoom(maxzoom + EXTRA_ZOOMS);
    this.tiles.setSource(
      new ImageTile({
        tileSize: TILE_PX,
        maxZoom: maxzoom,
        // Between two zooms, the finer: shrinking keeps the grain, and enlarging blurs it.
        zDirection: -1,
        loader: async (z, x, y, { signal }) => (await this.api.tile(layer, z, x, y, signal)) ?? this.blank,
      }),
    );
  }

  fit(bounds: Bounds, duration = 0): void {
    this.view.fit(onMap(bounds), { padding: Array<number>(4).fill(MARGIN_PX), duration });
  }

  get place(): Place {
    const [lon = 0, lat = 0] = toLonLat(this.view.getCenter() ?? [0, 0]);
    return { zoom: this.view.getZoom() ?? 0, lat, lon };
  }

  set place({ zoom, lat, lon }: Place) {
    this.view.setZoom(zoom);
    this.view.setCenter(fromLonLat([lon, lat]));
  }
}
