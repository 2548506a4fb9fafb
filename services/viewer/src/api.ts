// What the viewer uses of the API that /openapi.json describes.

import type { Kind } from "./kinds";

/** West, south, east and north, in degrees. */
export type Bounds = [number, number, number, number];
/** Longitude and latitude. */
export type Position = [number, number];
export type Layer = "ortho" | "relief";
export type Rating = "good" | "fair" | "poor";
export type Severity = "low" | "medium" | "high";

export interface Settings {
  basemap: string;
  basemap_credit: string;
}

export interface TileJson {
  maxzoom: number;
  /** These are absent while the map is empty. */
  bounds?: Bounds;
  data_version?: string;
  dates?: string[];
}

export interface TileAddress {
  z: number;
  x: number;
  y: number;
}

export interface Drive {
  id: string;
  name: string;
  vehicle: string;
  state: "receiving" | "processing" | "done" | "failed";
  problem: string | null;
  warnings: string[];
  outdated: boolean;
  frames: number;
  segments: number;
  missing_segments: number;
  placed_segments: number;
  jobs_left: number;
  length_m: number;
  sigma_m: number | null;
  start_time: number | null;
  bounds: Bounds | null;
}

export interface Vehicle {
  name: string;
  problems: string[];
  heartbeat: {
    age_s: number;
    activity: string;
    backlog_bytes: number;
    position: { lat: number; lon: number; speed_mps: number | null } | null;
  } | null;
}

/** Numbers by the API's names for them, which end in their units. Null where not measured. */
export type Measures = Partial<Record<string, unknown>>;

interface OnRoad extends Measures {
  road: string | null;
  road_distance_m: number | null;
  quality_reasons: string[] | null;
}

export interface Defect extends OnRoad {
  kind: Kind;
  pattern?: string;
  severity: Severity;
  status: string;
  rank?: number;
  history?: (Measures & { time: number; event: string })[];
}

export interface Section extends OnRoad {
  rating: Rating | null;
  /** Of the measurement. Null if an earlier release made it. */
  quality: "good" | "poor" | null;
  trend?: (Measures & { time: number; rating: Rating | null })[];
}

export interface Feature<Properties> {
  id: number;
  geometry: object;
  properties: Properties;
}

export interface Profile {
  step_m: number;
  heights_m: (number | null)[];
  runs: { from_m: number; to_m: number; fine: boolean; poor: boolean }[];
}

/** The server wants a token, or another one. */
export class Refused extends Error {}

export class Api {
  constructor(public token: string | null) {}

  settings(): Promise<Settings> {
    return this.json("settings.json");
  }

  tileJson(): Promise<TileJson> {
    return this.json("v1/tiles/ortho.json");
  }

  drives(limit: number): Promise<{ drives: Drive[]; next: string | null }> {
    return this.json(`v1/drives?limit=${limit}`);
  }

  async vehicles(): Promise<Vehicle[]> {
    const vehicles = [];
    for (let query: string | null = ""; query !== null;) {
      const page: { vehicles: Vehicle[]; next: string | null } = await this.json(`v1/vehicles${query}`);
      vehicles.push(...page.vehicles);
      query = page.next && new URL(page.next).search;
    }
    return vehicles;
  }

  async repairs(filter: URLSearchParams): Promise<Feature<Defect>[]> {
    return (await this.json<{ features: Feature<Defect>[] }>(`v1/repairs.geojson?${filter}`)).features;
  }

  async repairsAsCsv(filter: URLSearchParams): Promise<Blob> {
    return (await this.fetch(`v1/repairs.csv?${filter}`)).blob();
  }

  defect(id: number): Promise<Feature<Defect>> {
    return this.json(`v1/defects/${id}`);
  }

  section(id: number): Promise<Feature<Section>> {
    return this.json(`v1/condition/${id}`);
  }

  profile(line: Position[], stepM: number): Promise<Profile> {
    const body = JSON.stringify({ type: "LineString", coordinates: line });
    return this.json(`v1/profile?step=${stepM}`, { method: "POST", body });
  }

  /** Null where there is no road. Without a date, the latest. */
  async tile(
    layer: string,
    format: string,
    at: TileAddress,
    date?: string,
    signal?: AbortSignal,
  ): Promise<Blob | null> {
    const path = `v1/tiles/${layer}/${at.z}/${at.x}/${at.y}.${format}`;
    const response = await this.fetch(date ? `${path}?date=${date}` : path, { signal });
    return response.status === 204 ? null : response.blob();
  }

  private async json<Answer>(path: string, options?: RequestInit): Promise<Answer> {
    return (await (await this.fetch(path, options)).json()) as Answer;
  }

  private async fetch(path: string, options?: RequestInit): Promise<Response> {
    const headers: HeadersInit = this.token ? { authorization: `Bearer ${encodeURI(this.token)}` } : {};
    const response = await fetch(path, { ...options, headers });
    if (response.ok) return response;
    const { detail } = (await response.json()) as { detail: string };
    throw response.status === 401 || response.status === 403 ? new Refused(detail) : new Error(detail);
  }
}
