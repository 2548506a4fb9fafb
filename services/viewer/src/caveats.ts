import type { Measures } from "./api";

const REASONS: Partial<Record<string, string>> = {
  dark: "dark pictures",
  blurred: "blurred pictures",
  dappled: "dappled shade",
  gaps: "gaps in what was seen",
  uncertain_heights: "uncertain heights",
  untracked: "untracked frames",
};

const FLAGS = {
  partly_seen: "It runs out of the cameras' view.",
  depth_is_minimum: "Its floor was not seen, as under water.",
  cracking_is_minimum: "Only part of the lane was searched for cracks.",
};

/** Sentences that say how far to trust the measures of a defect, a section, or one visit to either. */
export function caveatsOf(record: Measures): string[] {
  const reasons = (record.quality_reasons ?? []) as string[];
  const caveats = Object.entries(FLAGS).flatMap(([flag, sentence]) => (record[flag] === true ? [sentence] : []));
  if (reasons.length === 0) return caveats;
  return [`Measured poorly: ${reasons.map((reason) => REASONS[reason] ?? reason).join(", ")}.`, ...caveats];
}
