import type { Rating, Severity } from "./api";

// They differ in lightness as well as along the blue to yellow axis, so they stay apart for every kind of colour
// blindness. Defects also differ in size.
export const RATING_COLOURS: Record<Rating | "unrated", string> = {
  good: "#3b8fd4",
  fair: "#f5c431",
  poor: "#a32b0a",
  unrated: "#7d8590",
};

export const SEVERITY_MARKS: Record<Severity | "repaired", { colour: string; radius: number }> = {
  low: { colour: "#f0b8e8", radius: 4.5 },
  medium: { colour: "#d147bd", radius: 6 },
  high: { colour: "#6d0d70", radius: 8 },
  repaired: { colour: "#7d8590", radius: 3.5 },
};

export const HIGHLIGHT = "#00e0ff";
