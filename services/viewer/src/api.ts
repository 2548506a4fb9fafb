/** West, south, east and north, in degrees. */
export type Bounds = [number, number, number, number];

export type Layer = "ortho" | "relief";

export interface TileJson {
  maxzoom: number;
  /** These two are absent while the map is empty. */
  bounds?: Bounds;
  data_version?: string;
}

export interface Drive {
  id: string;
  name: string;
  state: "receiving" | "processing" | "done" | "failed";
  problem: string | null;
  frames: number;
  missing_segments: number;
  length_m: number;
  start_time: number | null;
  bounds: Bounds | null;
}

export interface DrivePage {
  drives: Drive[];
  next: string | null;
}

/** The server wants a token, or another one. */
export class Refused extends Error {}

export class Api {
  constructor(public token: string | null) {}

  async tileJson(): Promise<TileJson> {
    return (await (await this.get("v1/tiles/ortho.json")).json()) as TileJson;
  }

  async drives(limit: number): Promise<DrivePage> {
    return (await (await this.get(`v1/drives?limit=${limit}`)).json()) as DrivePage;
  }

  /** Null where there is no road. */
  async tile(layer: Layer, z: number, x: number, y: number, signal?: AbortSignal): Promise<ImageBitmap | null> {
    const response = await this.get(`v1/tiles/${layer}/${z}/${x}/${y}.webp`, signal);
    return response.status === 204 ? null : createImageBitmap(await response.blob());
  }

  private async get(path: string, signal?: AbortSignal): Promise<Response> {
    const headers: HeadersInit = this.token ? { authorization: `Bearer ${encodeURI(this.token)}` } : {};
    const response = await fetch(path, { headers, signal });
    if (response.ok) return response;
    const { detail } = (await response.json()) as { detail: string };
    throw response.status === 401 || response.status === 403 ? new Refused(detail) : new Error(detail);
  }
}
