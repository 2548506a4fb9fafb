// The page's address holds the view, so that it can be shared. It may also bring a token, which is taken out at once.

import type { Layer } from "./api";

const TOKEN_KEY = "roadweave-token";

export interface Place {
  /** Of the tiles that are shown at their own size. */
  zoom: number;
  lat: number;
  lon: number;
}

function fragment(): URLSearchParams {
  return new URLSearchParams(location.hash.slice(1));
}

export function rememberToken(token: string): void {
  localStorage.setItem(TOKEN_KEY, token);
}

export function takeToken(): string | null {
  const rest = fragment();
  const given = rest.get("token") ?? new URLSearchParams(location.search).get("token");
  if (given) {
    rememberToken(given);
    rest.delete("token");
    history.replaceState(null, "", `${location.pathname}#${rest.toString()}`);
  }
  return localStorage.getItem(TOKEN_KEY);
}

export function readLayer(): Layer {
  return fragment().get("layer") === "relief" ? "relief" : "ortho";
}

export function readPlace(): Place | null {
  const [zoom = NaN, lat = NaN, lon = NaN] = fragment().get("map")?.split("/").map(Number) ?? [];
  return [zoom, lat, lon].every(Number.isFinite) ? { zoom, lat, lon } : null;
}

export function writeView({ zoom, lat, lon }: Place, layer: Layer): void {
  history.replaceState(null, "", `#map=${zoom.toFixed(2)}/${lat.toFixed(8)}/${lon.toFixed(8)}&layer=${layer}`);
}
