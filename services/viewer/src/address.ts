// The page's address holds the view, so that it can be shared. It may also bring a token, which is taken out at once.

import type { Layer, Position } from "./api";
import type { UnitSystem } from "./units";

const TOKEN_KEY = "roadweave-token";
const TABS = ["repairs", "drives", "vehicles"] as const;

export interface Place {
  /** Of the tiles that are shown at their own size. */
  zoom: number;
  lat: number;
  lon: number;
}

export interface Choice {
  kind: "defect" | "section";
  id: number;
}

export interface ViewState {
  /** Null until the address or the data has said where to look. */
  place: Place | null;
  layer: Layer;
  showsCondition: boolean;
  units: UnitSystem;
  tab: (typeof TABS)[number];
  chosen: Choice | null;
  /** Of the profile; null when none is being drawn. */
  line: Position[] | null;
  /** The days on either side of the swipe. */
  compared: [string, string] | null;
  showsPatch: boolean;
}

export function rememberToken(token: string): void {
  localStorage.setItem(TOKEN_KEY, token);
}

export function takeToken(): string | null {
  const rest = new URLSearchParams(location.hash.slice(1));
  const given = rest.get("token") ?? new URLSearchParams(location.search).get("token");
  if (given) {
    rememberToken(given);
    rest.delete("token");
    history.replaceState(null, "", `${location.pathname}#${rest.toString()}`);
  }
  return localStorage.getItem(TOKEN_KEY);
}

function numbersIn(text: string | null, separator: string): number[] {
  const numbers = text ? text.split(separator).map(Number) : [];
  return numbers.every(Number.isFinite) ? numbers : [];
}

function readChoice(fields: URLSearchParams): Choice | null {
  const kind = fields.has("defect") ? "defect" : "section";
  const id = Number(fields.get(kind));
  return Number.isSafeInteger(id) && id > 0 ? { kind, id } : null;
}

export function readAddress(): ViewState {
  const fields = new URLSearchParams(location.hash.slice(1));
  const [zoom, lat, lon] = numbersIn(fields.get("map"), "/");
  const [, before, after] = /^(\d{4}-\d\d-\d\d),(\d{4}-\d\d-\d\d)$/.exec(fields.get("compare") ?? "") ?? [];
  const line = fields
    .get("line")
    ?.split(";")
    .map((point) => numbersIn(point, ","));
  return {
    place: zoom !== undefined && lat !== undefined && lon !== undefined ? { zoom, lat, lon } : null,
    layer: fields.get("layer") === "relief" ? "relief" : "ortho",
    showsCondition: fields.get("condition") !== "off",
    units: fields.get("units") === "us" ? "us" : "metric",
    tab: TABS.find((tab) => tab === fields.get("tab")) ?? "repairs",
    chosen: readChoice(fields),
    line: line?.filter((point): point is Position => point.length === 2) ?? null,
    compared: before && after ? [before, after] : null,
    showsPatch: fields.has("3d"),
  };
}

export function writeAddress(state: ViewState): void {
  const { place, chosen, line, compared } = state;
  const fields = [
    place && `map=${place.zoom.toFixed(2)}/${place.lat.toFixed(8)}/${place.lon.toFixed(8)}`,
    state.layer !== "ortho" && `layer=${state.layer}`,
    !state.showsCondition && "condition=off",
    state.units !== "metric" && `units=${state.units}`,
    state.tab !== "repairs" && `tab=${state.tab}`,
    chosen && `${chosen.kind}=${chosen.id}`,
    line && `line=${line.map((point) => point.map((degrees) => degrees.toFixed(8)).join()).join(";")}`,
    compared && `compare=${compared.join()}`,
    state.showsPatch && "3d",
  ];
  history.replaceState(null, "", `#${fields.filter(Boolean).join("&")}`);
}
