import Point from "ol/geom/Point";
import { fromLonLat } from "ol/proj";
import { Circle, Fill, Stroke, Style, Text } from "ol/style";

import { type Api, type Drive, Refused, type Vehicle } from "./api";
import { squareAt } from "./geometry";
import { List, type Row } from "./list";
import { badge, find } from "./page";
import { RATING_COLOURS } from "./palette";
import { extentOf, type RoadMap } from "./road_map";
import { formatDay, type Units } from "./units";

const DRIVES_PER_PAGE = 50;
const MOST_DRIVES = 500;
const VEHICLE_VIEW_SIDE = 300;

function formatAge(seconds: number): string {
  const [divisor, unit] =
    seconds < 120 ? [1, "s"] : seconds < 7200 ? [60, "min"] : seconds < 172800 ? [3600, "h"] : [86400, "days"];
  return `${Math.round(seconds / divisor)} ${unit} ago`;
}

function vehicleStyle({ name, problems }: Vehicle): Style {
  const halo = new Stroke({ color: "#fff", width: 3 });
  return new Style({
    image: new Circle({
      radius: 7,
      stroke: halo,
      fill: new Fill({ color: problems.length > 0 ? RATING_COLOURS.poor : "#1c2127" }),
    }),
    text: new Text({ text: name, font: "600 13px system-ui", offsetY: -18, stroke: halo }),
  });
}

/** The lists of drives and of vehicles, and the vehicles on the map. */
export class Fleet {
  drives: Drive[] = [];
  private vehicles: Vehicle[] = [];
  private refused = false;
  private driveLimit = DRIVES_PER_PAGE;
  private readonly driveList = new List("#drives");
  private readonly vehicleList = new List("#vehicles");
  private readonly more = find(HTMLButtonElement, "#more");
  private readonly setMarks;

  constructor(
    private readonly api: Api,
    private readonly map: RoadMap,
    onWantsMore: () => void,
  ) {
    this.setMarks = map.addMarks((mark) => vehicleStyle((mark.getGeometry() as Point).get("vehicle") as Vehicle));
    this.more.onclick = () => {
      this.driveLimit += DRIVES_PER_PAGE;
      onWantsMore();
    };
  }

  /** False if the token, or the lack of one, allows only the map. */
  async load(): Promise<boolean> {
    try {
      if (this.api.token === null) throw new Refused();
      const [page, vehicles] = await Promise.all([this.api.drives(this.driveLimit), this.api.vehicles()]);
      [this.drives, this.vehicles, this.refused] = [page.drives, vehicles, false];
      this.more.hidden = page.next === null || this.driveLimit >= MOST_DRIVES;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      [this.drives, this.vehicles, this.refused] = [[], [], true];
    }
    return !this.refused;
  }

  show(units: Units): void {
    const empty = (advice: string) => (this.refused ? "Enter a reader's token to see these." : advice);
    this.driveList.show(
      this.drives.map((drive) => this.driveRow(drive, units)),
      empty("No drives yet. Send one with “roadweave upload”."),
      [this.drives, units],
    );
    this.vehicleList.show(
      this.vehicles.map((vehicle) => this.vehicleRow(vehicle, units)),
      empty("No vehicles yet. Add one with “roadweave vehicles add”."),
      [this.vehicles, units],
    );
    this.setMarks(this.vehicles.flatMap((vehicle) => markOf(vehicle) ?? []));
  }

  private driveRow(drive: Drive, units: Units): Row {
    const { bounds, state, start_time, sigma_m } = drive;
    const isBusy = state === "receiving" || state === "processing";
    return {
      title: drive.name,
      badge: badge(state),
      facts: [
        start_time !== null && formatDay(start_time),
        drive.length_m > 0 && units.distance(drive.length_m),
        `${drive.frames.toLocaleString()} frames`,
        sigma_m !== null && `placed to ±${units.format(sigma_m, "m")}`,
        drive.missing_segments > 0 && `segments yet to arrive: ${drive.missing_segments}`,
        drive.outdated && "mapped by an earlier release",
        isBusy && `jobs left: ${drive.jobs_left}`,
      ],
      progress: isBusy ? drive.placed_segments / Math.max(1, drive.segments + drive.missing_segments) : undefined,
      problems: drive.problem === null ? [] : [`${drive.problem}. Once that is put right, run “roadweave retry”.`],
      warnings: drive.warnings,
      onChoose: bounds ? this.map.flyTo.bind(this.map, extentOf(bounds)) : undefined,
    };
  }

  private vehicleRow(vehicle: Vehicle, units: Units): Row {
    const { name, problems, heartbeat } = vehicle;
    const speed = heartbeat?.position?.speed_mps ?? null;
    const place = markOf(vehicle)?.getCoordinates();
    return {
      title: name,
      badge: badge(heartbeat === null ? "silent" : problems.length > 0 ? "trouble" : "healthy"),
      facts:
        heartbeat === null
          ? ["has not reported yet"]
          : [
              heartbeat.activity,
              speed !== null && units.format(speed, "speed"),
              `heard ${formatAge(heartbeat.age_s)}`,
              heartbeat.backlog_bytes > 0 && `${Math.ceil(heartbeat.backlog_bytes / 1e6).toLocaleString()} MB to send`,
            ],
      problems,
      onChoose: place && this.map.flyTo.bind(this.map, squareAt(place, VEHICLE_VIEW_SIDE)),
    };
  }
}

function markOf(vehicle: Vehicle): Point | undefined {
  const position = vehicle.heartbeat?.position;
  if (!position) return undefined;
  const mark = new Point(fromLonLat([position.lon, position.lat]));
  mark.set("vehicle", vehicle);
  return mark;
}
