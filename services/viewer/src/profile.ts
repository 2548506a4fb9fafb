import "uplot/dist/uPlot.min.css";

import { LineString, MultiPoint } from "ol/geom";
import { fromLonLat } from "ol/proj";
import { Circle, Fill, Stroke, Style } from "ol/style";
import uPlot from "uplot";

import type { Api, Position, Profile } from "./api";
import { groundScale } from "./geometry";
import { changeDetector, find, messageOf } from "./page";
import { HIGHLIGHT } from "./palette";
import type { RoadMap } from "./road_map";
import type { Units } from "./units";

const FINEST_STEP_M = 0.004;
const MOST_SAMPLES = 2000;
const CHART_HEIGHT_PX = 170;

/** Takes out the mean of some heights and, if asked, their slope. */
function levelled(heights: (number | null)[], withoutSlope: boolean): (number | null)[] {
  const points = heights.flatMap((height, at) => (height === null ? [] : [{ at, height }]));
  const mean = (of: (point: { at: number; height: number }) => number) =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const [middle, level] = [mean(({ at }) => at), mean(({ height }) => height)];
  const spread = mean(({ at }) => (at - middle) ** 2);
  const slope = withoutSlope && spread > 0 ? mean(({ at, height }) => (at - middle) * (height - level)) / spread : 0;
  return heights.map((height, at) => (height === null ? null : height - level - slope * (at - middle)));
}

/** Each run is levelled alone, since the heights of different drives need not agree. */
function reliefMm({ heights_m, step_m, runs }: Profile, withoutSlope: boolean): (number | null)[] {
  const relief = heights_m.map((): number | null => null);
  for (const { from_m, to_m } of runs) {
    const first = Math.round(from_m / step_m);
    levelled(heights_m.slice(first, Math.round(to_m / step_m) + 1), withoutSlope).forEach((metres, at) => {
      relief[first + at] = metres === null ? null : 1000 * metres;
    });
  }
  return relief;
}

/** The heights along a line on the map. */
export class ProfilePanel {
  private readonly panel = find(HTMLElement, "#profile");
  private readonly summary = find(HTMLElement, "p", this.panel);
  private readonly withoutSlope = find(HTMLInputElement, "input", this.panel);
  private readonly frame = find(HTMLElement, ".chart", this.panel);
  private readonly changes = changeDetector();
  private readonly setLine;
  private chart: uPlot | null = null;
  private turn = 0;

  constructor(
    private readonly api: Api,
    map: RoadMap,
    events: { onChange(): void; onClose(): void },
  ) {
    const dot = new Circle({ radius: 4, fill: new Fill({ color: HIGHLIGHT }), stroke: new Stroke({ color: "#000" }) });
    this.setLine = map.addMarks(new Style({ stroke: new Stroke({ color: HIGHLIGHT, width: 2 }), image: dot }));
    this.withoutSlope.onchange = events.onChange.bind(null);
    find(HTMLElement, "button", this.panel).onclick = events.onClose.bind(null);
    new ResizeObserver(() => this.chart?.setSize({ width: this.frame.clientWidth, height: CHART_HEIGHT_PX })).observe(
      this.frame,
    );
  }

  async show(line: Position[], units: Units): Promise<void> {
    if (!this.changes(line, units, this.withoutSlope.checked)) return;
    const turn = ++this.turn;
    const points = line.map((position) => fromLonLat(position));
    const path = new LineString(points);
    this.setLine(points.length > 0 ? [path, new MultiPoint(points)] : []);
    this.panel.hidden = line.length < 2;
    if (this.panel.hidden) return;

    this.summary.textContent = "Measuring…";
    this.chart?.destroy();
    this.chart = null;
    const lengthM = path.getLength() * groundScale(path.getFirstCoordinate());
    try {
      const profile = await this.api.profile(line, Math.max(FINEST_STEP_M, lengthM / MOST_SAMPLES));
      if (turn === this.turn) this.summary.textContent = this.draw(profile, lengthM, units);
    } catch (error) {
      if (turn === this.turn) this.summary.textContent = `No profile: ${messageOf(error)}.`;
    }
  }

  /** Returns what it shows, in words. */
  private draw(profile: Profile, lengthM: number, units: Units): string {
    const relief = reliefMm(profile, this.withoutSlope.checked);
    const seen = relief.filter((value) => value !== null);
    if (seen.length === 0) return "No road was seen along this line. Close it and draw one on the road.";

    const [along, up] = [units.of("m"), units.of("mm")];
    const labelled = (symbol: string) => (_: uPlot, ticks: number[]) =>
      ticks.map((tick) => `${Number(tick.toPrecision(6))} ${symbol}`);
    const reading = (symbol: string) => (_: uPlot, value: number | null) =>
      value === null ? "–" : `${value.toFixed(2)} ${symbol}`;
    this.chart = new uPlot(
      {
        width: this.frame.clientWidth,
        height: CHART_HEIGHT_PX,
        scales: { x: { time: false } },
        axes: [
          { values: labelled(along.symbol), size: 30, space: 70 },
          { values: labelled(up.symbol), size: 66 },
        ],
        series: [
          { label: "Along", value: reading(along.symbol) },
          { label: "Height", value: reading(up.symbol), stroke: "#0b5cad", width: 1.5 },
        ],
      },
      [
        relief.map((_, at) => at * profile.step_m * along.factor),
        relief.map((value) => (value === null ? null : value * up.factor)),
      ],
      this.frame,
    );
    const range = units.format(Math.max(...seen) - Math.min(...seen), "mm");
    const caveat = profile.runs.some((run) => !run.fine)
      ? " A forward camera saw this, so it shows only the lie of the road."
      : "";
    const doubt = profile.runs.some((run) => run.poor) ? " Some of it was measured poorly." : "";
    return `${units.format(lengthM, "m")} long, ${range} from lowest to highest.${caveat}${doubt}`;
  }
}
