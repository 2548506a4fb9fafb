import type { Api, Defect, Feature } from "./api";
import { caveatsOf } from "./caveats";
import { placeOnRoad, titleOf } from "./details";
import { KINDS } from "./kinds";
import { List } from "./list";
import { badge, changeDetector, find, make, messageOf } from "./page";
import type { RoadMap } from "./road_map";
import type { Units } from "./units";

const MOST_REPAIRS_SHOWN = 200;

/** The open defects, worst first. */
export class Repairs {
  private readonly list = new List("#repairs");
  private readonly form = find(HTMLFormElement, "#repair-filter");
  private readonly changes = changeDetector();
  private repairs: Promise<Feature<Defect>[]> = Promise.resolve([]);

  constructor(
    private readonly api: Api,
    private readonly map: RoadMap,
    private readonly events: { onFilter(): void; onChoose(defect: Feature<Defect>): void },
  ) {
    find(HTMLSelectElement, "[name=kind]", this.form).append(
      ...Object.entries(KINDS).map(([kind, { plural }]) => new Option(plural, kind)),
    );
    this.form.onchange = () => {
      events.onFilter();
    };
    find(HTMLElement, "#download").onclick = async () => {
      const link = make("a", {
        href: URL.createObjectURL(await api.repairsAsCsv(this.filter())),
        download: "repairs.csv",
      });
      link.click();
      URL.revokeObjectURL(link.href);
    };
  }

  /** Asks the server again only if the filter or the `version` of its data has changed. */
  async show(units: Units, version: string): Promise<void> {
    const filter = this.filter();
    const ifEmpty =
      filter.size > 0
        ? "No defect fits this filter."
        : "No defects have been found. Finding them takes a downward camera.";
    filter.set("limit", String(MOST_REPAIRS_SHOWN));
    if (this.changes(filter.toString(), version)) this.repairs = this.api.repairs(filter);
    const asked = this.repairs;
    try {
      const repairs = await asked;
      if (asked !== this.repairs) return;
      const rows = repairs.map((repair, index) => ({
        title: `${index + 1}. ${titleOf(repair.properties)}`,
        badge: badge(repair.properties.severity),
        facts: [units.summary(repair.properties), placeOnRoad(repair.properties, units)],
        warnings: caveatsOf(repair.properties),
        onChoose: () => {
          this.events.onChoose(repair);
        },
      }));
      this.list.show(rows, ifEmpty, [repairs, units]);
    } catch (error) {
      this.list.show([], `The list could not be loaded: ${messageOf(error)}. Trying again…`, null);
      this.changes(null);
    }
  }

  private filter(): URLSearchParams {
    const chosen = (name: string) => find(HTMLSelectElement, `[name=${name}]`, this.form).value;
    const inView = find(HTMLInputElement, "[name=in-view]", this.form).checked;
    const fields = { kind: chosen("kind"), severity: chosen("severity"), bbox: inView ? this.map.bounds.join() : "" };
    return new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== ""));
  }
}
