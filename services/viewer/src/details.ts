import type { Extent } from "ol/extent";
import { Stroke, Style } from "ol/style";

import type { Choice } from "./address";
import type { Api, Defect, Feature, Measures, Section } from "./api";
import { caveatsOf } from "./caveats";
import { geometryOnMap, squareAround } from "./geometry";
import { pictureOf } from "./mosaic";
import { badge, changeDetector, find, make, messageOf, warning } from "./page";
import { HIGHLIGHT } from "./palette";
import type { RoadMap } from "./road_map";
import { formatDay, type Units } from "./units";

export function titleOf({ kind, pattern }: Defect): string {
  const words = pattern ? `${pattern} ${kind}` : kind;
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function placeOnRoad({ road, road_distance_m }: Defect | Section, units: Units): string {
  return [road, road && road_distance_m !== null && `at ${units.distance(road_distance_m)}`].filter(Boolean).join(" ");
}

interface Card {
  feature: Feature<Defect | Section>;
  title: string;
  badges: string[];
  /** Oldest first. */
  history: { time: number; what: string; measures: Measures }[];
}

async function cardOf(api: Api, { kind, id }: Choice): Promise<Card> {
  if (kind === "defect") {
    const feature = await api.defect(id);
    const { severity, status, history = [] } = feature.properties;
    const visits = history.map((visit) => ({
      time: visit.time,
      what: visit.event.replace("_", " "),
      measures: visit,
    }));
    return { feature, title: titleOf(feature.properties), badges: [severity, status], history: visits };
  }
  const feature = await api.section(id);
  const { rating, trend = [] } = feature.properties;
  const visits = trend.map((visit) => ({
    time: visit.time,
    what: visit.rating ?? "unrated",
    measures: visit,
  }));
  return { feature, title: "Section", badges: [rating ?? "unrated"], history: visits };
}

export interface DetailsEvents {
  onClose(): void;
  onPatch(square: Extent): void;
}

/** The picture, measures and history of a defect or a section. */
export class Details {
  private readonly panel = find(HTMLElement, "#details");
  private readonly changes = changeDetector();
  private readonly setOutline;
  private turn = 0;

  constructor(
    private readonly api: Api,
    private readonly map: RoadMap,
    private readonly events: DetailsEvents,
  ) {
    this.setOutline = map.addMarks(new Style({ stroke: new Stroke({ color: HIGHLIGHT, width: 2.5 }) }));
  }

  async show(choice: Choice | null, units: Units, maxZoom: number): Promise<void> {
    if (!this.changes(choice, units, maxZoom)) return;
    const turn = ++this.turn;
    this.panel.hidden = choice === null;
    this.setOutline([]);
    if (!choice) return;

    const back = make(
      "button",
      { type: "button", className: "link", onclick: this.events.onClose.bind(null) },
      "← Back to the list",
    );
    const body = make("div", {}, make("p", {}, "Loading…"));
    this.panel.replaceChildren(back, body);
    // The list that had the keyboard's focus is hidden now.
    if (document.activeElement?.id !== "map") this.panel.focus();
    try {
      const card = await cardOf(this.api, choice);
      const shape = geometryOnMap(card.feature.geometry);
      const square = squareAround(shape.getExtent());
      const picture = await pictureOf(this.api, square, maxZoom);
      if (turn !== this.turn) return;
      this.setOutline([shape]);
      body.replaceChildren(...this.contentOf(card, picture, square, units));
    } catch (error) {
      body.replaceChildren(
        make("p", {}, `This could not be loaded: ${messageOf(error)}. Choose it again from the map.`),
      );
    }
  }

  private contentOf(card: Card, picture: HTMLCanvasElement, square: Extent, units: Units): HTMLElement[] {
    const { properties } = card.feature;
    const action = (label: string, act: (square: Extent) => void) =>
      make("button", { type: "button", onclick: act.bind(null, square) }, label);
    const measures = units
      .measures(properties)
      .flatMap(([label, value]) => [make("dt", {}, label), make("dd", {}, value ?? "not measured")]);
    const visits = card.history.map(({ time, what, measures: visit }) => {
      const facts = make("span", { className: "facts" }, units.summary(visit));
      return make("li", {}, make("b", {}, formatDay(time)), badge(what), facts, ...caveatsOf(visit).map(warning));
    });
    const quality =
      "quality" in properties
        ? [make("dt", {}, "Quality of the survey"), make("dd", {}, (properties as Section).quality ?? "not judged")]
        : [];
    return [
      make("h2", {}, card.title, ...card.badges.map(badge)),
      make("p", { className: "facts" }, placeOnRoad(properties, units)),
      ...caveatsOf(properties).map(warning),
      Object.assign(picture, { role: "img", ariaLabel: "Its picture" }),
      make(
        "p",
        { className: "actions" },
        action("Go there", this.map.flyTo.bind(this.map)),
        action("See in 3D", this.events.onPatch.bind(null)),
      ),
      make("dl", {}, ...measures, ...quality),
      make("h3", {}, "History"),
      make("ul", { ariaLabel: "History" }, ...visits.reverse()),
    ];
  }
}
