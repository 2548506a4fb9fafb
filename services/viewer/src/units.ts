import type { Measures } from "./api";

export type UnitSystem = "metric" | "us";

interface Unit {
  symbol: string;
  /** How many of it make one of the API's. */
  factor: number;
  decimals: number;
}

function unit(symbol: string, factor: number, decimals: number): Unit {
  return { symbol, factor, decimals };
}

const QUANTITIES = {
  mm: { metric: unit("mm", 1, 0), us: unit("in", 1 / 25.4, 2) },
  m: { metric: unit("m", 1, 1), us: unit("ft", 1 / 0.3048, 1) },
  road: { metric: unit("m", 1, 0), us: unit("ft", 1 / 0.3048, 0) },
  far: { metric: unit("km", 1e-3, 2), us: unit("mi", 1 / 1609.344, 2) },
  area: { metric: unit("m²", 1, 2), us: unit("ft²", 1 / 0.3048 ** 2, 1) },
  litres: { metric: unit("L", 1, 1), us: unit("gal", 1 / 3.785411784, 1) },
  iri: { metric: unit("m/km", 1, 2), us: unit("in/mi", 63.36, 0) },
  speed: { metric: unit("km/h", 3.6, 0), us: unit("mph", 3600 / 1609.344, 0) },
  percent: { metric: unit("%", 1, 1), us: unit("%", 1, 1) },
};

export type Quantity = keyof typeof QUANTITIES;

/** The measures that people are shown, by the API's names, in this order. */
const MEASURES: [name: string, label: string, quantity: Quantity][] = [
  ["depth_mm", "Depth", "mm"],
  ["sunk_mm", "Sunk", "mm"],
  ["length_m", "Length", "m"],
  ["width_mm", "Width", "mm"],
  ["area_m2", "Area", "area"],
  ["volume_l", "Volume", "litres"],
  ["iri", "IRI", "iri"],
  ["iri_left", "IRI, left", "iri"],
  ["iri_right", "IRI, right", "iri"],
  ["iri_centre", "IRI, centre", "iri"],
  ["rut_mm", "Rut", "mm"],
  ["rut_left_mm", "Rut, left", "mm"],
  ["rut_right_mm", "Rut, right", "mm"],
  ["cracking_percent", "Cracked", "percent"],
  ["grade_percent", "Grade", "percent"],
  ["seen_width_m", "Width seen", "m"],
];

/** The flags that make some of a record's measures lower bounds. */
const LOWER_BOUNDS: Record<string, string[]> = {
  partly_seen: ["depth_mm", "length_m", "area_m2", "volume_l"],
  depth_is_minimum: ["depth_mm", "volume_l"],
  cracking_is_minimum: ["cracking_percent"],
};

function isLowerBound(record: Measures, name: string): boolean {
  return Object.entries(LOWER_BOUNDS).some(([flag, names]) => record[flag] === true && names.includes(name));
}

export class Units {
  constructor(readonly system: UnitSystem) {}

  of(quantity: Quantity): Unit {
    return QUANTITIES[quantity][this.system];
  }

  format(value: number, quantity: Quantity): string {
    const { symbol, factor, decimals } = this.of(quantity);
    const number = (value * factor).toLocaleString(undefined, {
      minimumFractionDigits: decimals,
      maximumFractionDigits: decimals,
    });
    return `${number}\u00a0${symbol}`;
  }

  distance(metres: number): string {
    return this.format(metres, metres < 1000 ? "road" : "far");
  }

  /** Labels and values of those that the record names. The value is null for one that was not measured. */
  measures(record: Measures): [string, string | null][] {
    return MEASURES.filter(([name]) => name in record).map(([name, label, quantity]) => {
      const value = record[name];
      if (typeof value !== "number") return [label, null];
      if (name === "sunk_mm" && value < 0) return ["Proud", this.format(-value, quantity)];
      return [label, (isLowerBound(record, name) ? "at least " : "") + this.format(value, quantity)];
    });
  }

  /** The first few that were measured, on one line. */
  summary(record: Measures): string {
    const measured = this.measures(record).filter(([, value]) => value !== null);
    return measured
      .slice(0, 2)
      .map((pair) => pair.join(" "))
      .join(" · ");
  }
}

/** In UTC, as the map's own dates are. */
export function formatDay(when: number | string): string {
  return new Date(typeof when === "number" ? 1000 * when : when).toLocaleDateString(undefined, {
    dateStyle: "medium",
    timeZone: "UTC",
  });
}
