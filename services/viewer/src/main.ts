import "ol/ol.css";
import "./style.css";

import { readLayer, readPlace, rememberToken, takeToken, writeView } from "./address";
import { Api, type Layer, Refused } from "./api";
import { DriveList } from "./drive_list";
import { find } from "./page";
import { RoadMap } from "./road_map";

const REFRESH_MS = 3000;
const FLIGHT_MS = 500;
const DRIVES_PER_PAGE = 50;
const MOST_DRIVES = 500;

const notice = find(HTMLElement, "#notice");
const signIn = find(HTMLFormElement, "#sign-in");
const more = find(HTMLButtonElement, "#more");

const api = new Api(takeToken());
let layer = readLayer();
let driveLimit = DRIVES_PER_PAGE;
/** False until the address or the data has said where to look. */
let hasPlace = false;

const map = new RoadMap(find(HTMLElement, "#map"), api, noteView);
const drives = new DriveList((bounds) => {
  map.fit(bounds, FLIGHT_MS);
});

function noteView(): void {
  if (hasPlace) writeView(map.place, layer);
}

function followAddress(): void {
  api.token = takeToken();
  layer = readLayer();
  find(HTMLInputElement, `#layers [value=${layer}]`).checked = true;
  const place = readPlace();
  if (place) map.place = place;
  hasPlace ||= place !== null;
  void refresh();
}

/** Returns what the user should be told. */
async function load(): Promise<string> {
  const tileJson = await api.tileJson();
  map.show(layer, tileJson);
  if (!hasPlace && tileJson.bounds) {
    hasPlace = true;
    map.fit(tileJson.bounds);
  }
  signIn.hidden = api.token !== null;
  if (api.token === null) return "Enter a token to see the drives too.";

  const page = await api.drives(driveLimit);
  drives.show(page.drives);
  more.hidden = page.next === null || driveLimit >= MOST_DRIVES;
  if (page.drives.length === 0) return "There are no drives yet. Send one with “roadweave upload”.";
  return tileJson.bounds ? "" : "No road is mapped yet. It appears here once a drive with a camera is processed.";
}

function explain(error: unknown): string {
  if (!(error instanceof Refused)) return "The server does not answer. Trying again…";
  signIn.hidden = false;
  return api.token === null
    ? "This map needs a token. Use the one in admin.token, or make one with “roadweave readers add”."
    : `The server says: ${error.message}.`;
}

async function refresh(): Promise<void> {
  const text = await load().catch(explain);
  if (notice.textContent !== text) notice.textContent = text;
}

signIn.onsubmit = (event) => {
  event.preventDefault();
  api.token = find(HTMLInputElement, "#token").value.trim();
  rememberToken(api.token);
  signIn.reset();
  void refresh();
};

find(HTMLElement, "#layers").onchange = () => {
  layer = find(HTMLInputElement, "#layers :checked").value as Layer;
  noteView();
  void refresh();
};

more.onclick = () => {
  driveLimit += DRIVES_PER_PAGE;
  void refresh();
};

addEventListener("hashchange", followAddress);
followAddress();
setInterval(() => {
  if (!document.hidden) void refresh();
}, REFRESH_MS);
