// The state of the view lives in one object, which the address mirrors. Every change to it, and every answer from the
// server, ends in `show`, and each part of the page decides for itself whether it has anything to redraw.

import "ol/ol.css";
import "./style.css";

import { readAddress, rememberToken, takeToken, type ViewState, writeAddress } from "./address";
import { Api, Refused, type TileJson } from "./api";
import { Details } from "./details";
import { Fleet } from "./fleet";
import { geometryOnMap, squareAround } from "./geometry";
import { showLegend } from "./legend";
import { changeDetector, find } from "./page";
import { PatchDialog } from "./patch";
import { ProfilePanel } from "./profile";
import { Repairs } from "./repairs";
import { extentOf, RoadMap } from "./road_map";
import { Swipe } from "./swipe";
import { Units } from "./units";

const REFRESH_MS = 3000;
const LARGEST_PATCH_M = 12;

const api = new Api(takeToken());
const state = readAddress();
/** Null until the server has answered. */
let tileJson: TileJson | null = null;
const conditionChanges = changeDetector();

const signIn = find(HTMLFormElement, "#sign-in");
const hint = find(HTMLElement, "#hint");
const unitChoice = find(HTMLSelectElement, "#units");

const map = new RoadMap(find(HTMLElement, "#map"), api, {
  onMove() {
    if (state.place) change({ place: map.place });
  },
  onPoint(position, chosen) {
    change(state.line ? { line: [...state.line, position] } : { chosen });
  },
});
const fleet = new Fleet(api, map, () => void refresh());
const repairs = new Repairs(api, map, {
  onFilter: show,
  onChoose({ id, geometry }) {
    change({ chosen: { kind: "defect", id } });
    map.flyTo(squareAround(geometryOnMap(geometry).getExtent()));
  },
});
const details = new Details(api, map, {
  onClose() {
    change({ chosen: null });
    find(HTMLElement, "#tabs :checked").focus();
  },
  onPatch(square) {
    map.jumpTo(square);
    change({ showsPatch: true });
  },
});
const profile = new ProfilePanel(api, map, { onChange: show, onClose: change.bind(null, { line: null }) });
const patch = new PatchDialog(api, change.bind(null, { showsPatch: false }));
const swipe = new Swipe((compared) => {
  change({ compared });
});

function change(changes: Partial<ViewState>): void {
  Object.assign(state, changes);
  writeAddress(state);
  hint.textContent =
    state.line && state.line.length < 2
      ? "Choose two or more points on the road: click, or press Enter for the middle."
      : "";
  show();
}

function showControls(): void {
  find(HTMLInputElement, `#layers [value=${state.layer}]`).checked = true;
  find(HTMLInputElement, `#tabs [value=${state.tab}]`).checked = true;
  for (const tab of document.querySelectorAll<HTMLElement>("[data-tab]")) tab.hidden = tab.dataset.tab !== state.tab;
  find(HTMLElement, "#lists").hidden = tileJson === null || state.chosen !== null;
  find(HTMLElement, "#tools").hidden = !tileJson?.bounds;
  find(HTMLElement, "#condition").ariaPressed = String(state.showsCondition);
  find(HTMLElement, "#draw").ariaPressed = String(state.line !== null);
  find(HTMLElement, "#compare").ariaPressed = String(state.compared !== null);
  unitChoice.value = state.units;
  showLegend(state);
}

function show(): void {
  showControls();
  if (!tileJson) return;
  const units = new Units(state.units);
  // A drive's defects may be stored after its last tile is.
  const version = [tileJson.data_version, ...fleet.drives.map((drive) => drive.state)].join();
  if (conditionChanges(version, api.token)) map.condition.reload();
  map.show(state, tileJson);
  swipe.show(state.compared, tileJson.dates ?? []);
  fleet.show(units);
  void repairs.show(units, version);
  void details.show(state.chosen, units, tileJson.maxzoom);
  void profile.show(state.line ?? [], units);
  if (state.showsPatch) void patch.open(map.middleSquare(LARGEST_PATCH_M), tileJson.maxzoom, units);
  else patch.close();
}

/** Returns what the user should be told. */
async function load(): Promise<string> {
  const latest = await api.tileJson();
  const seesFleet = await fleet.load();
  tileJson = latest;
  signIn.hidden = seesFleet;
  show();
  const bounds = latest.bounds ?? fleet.drives.find((drive) => drive.bounds)?.bounds;
  if (!state.place && bounds) {
    map.jumpTo(extentOf(bounds));
    change({ place: map.place });
  }
  if (latest.bounds) return "";
  if (seesFleet && fleet.drives.length === 0) return "There are no drives yet. Send one with “roadweave upload”.";
  return "No road is mapped yet. It appears here once a drive with a camera is processed.";
}

function explain(error: unknown): string {
  if (!(error instanceof Refused)) return "The server does not answer. Trying again…";
  signIn.hidden = false;
  return api.token === null
    ? "This map needs a token. Use the one in admin.token, or make one with “roadweave readers add”."
    : `The server says: ${error.message}. Enter another.`;
}

async function refresh(): Promise<void> {
  const notice = find(HTMLElement, "#notice");
  const text = await load().catch(explain);
  if (notice.textContent !== text) notice.textContent = text;
}

function followAddress(): void {
  api.token = takeToken();
  const wanted = readAddress();
  if (wanted.place) map.place = wanted.place;
  change(wanted);
  void refresh();
}

function toggleComparison(): void {
  const [before, after] = tileJson?.dates?.slice(-2) ?? [];
  change({ compared: !state.compared && before && after ? [before, after] : null });
  if (!after) hint.textContent = "All of this map is from one day. Drive a road again to compare.";
}

function changeOn(event: string, selector: string, changes: (value: string) => Partial<ViewState>): void {
  find(HTMLElement, selector).addEventListener(event, ({ target }) => {
    change(changes((target as HTMLInputElement).value));
  });
}

changeOn("change", "#layers", (layer) => ({ layer: layer as ViewState["layer"] }));
changeOn("change", "#tabs", (tab) => ({ tab: tab as ViewState["tab"] }));
changeOn("change", "#units", (units) => ({ units: units as ViewState["units"] }));
changeOn("click", "#condition", () => ({ showsCondition: !state.showsCondition }));
changeOn("click", "#draw", () => ({ line: state.line ? null : [] }));
changeOn("click", "#open-patch", () => ({ showsPatch: true }));
find(HTMLElement, "#compare").onclick = toggleComparison;
find(HTMLDetailsElement, "#legend").open = matchMedia("(min-width: 48rem)").matches;

signIn.onsubmit = (event) => {
  event.preventDefault();
  api.token = find(HTMLInputElement, "#token").value.trim();
  rememberToken(api.token);
  signIn.reset();
  void refresh();
};

addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !state.showsPatch) change(state.line ? { line: null } : { chosen: null });
});
addEventListener("hashchange", followAddress);

void api.settings().then((settings) => {
  if (settings.basemap) map.addBasemap(settings);
});
followAddress();
setInterval(() => {
  if (!document.hidden) void refresh();
}, REFRESH_MS);
