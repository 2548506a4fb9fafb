#pragma once

namespace roadweave::local {

inline constexpr const char* kReportStyle = R"(
body { color: #1c2127; font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 900px; padding: 0 1rem; }
h1 { margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin: 2rem 0 0.5rem; }
.note, footer, figcaption, .facts { color: #566070; margin: 0.3rem 0; }
footer { border-top: 1px solid #d8dde3; margin-top: 2rem; padding-top: 0.5rem; }
b { color: #1c2127; display: block; }
.facts { display: grid; gap: 0.6rem; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); margin-top: 1rem; }
.facts div { background: #f2f4f7; border-radius: 0.5rem; padding: 0.6rem 0.8rem; }
.facts b { font-size: 1.4rem; }
.warnings { background: #fdf3d3; border-radius: 0.5rem; margin-top: 1rem; overflow-wrap: anywhere; padding: 0.7rem 1rem; }
.warnings h2, .warnings ul { margin: 0; }
figure { break-inside: avoid; margin: 0 0 1rem; }
svg, img { border-radius: 0.5rem; display: block; width: 100%; }
svg.map { background: #e9ebe6; }
path { fill: none; stroke-linejoin: round; }
text { fill: #566070; font-size: 13px; }
.number path { stroke: #6d0d70; stroke-width: 1.5; }
.number circle { fill: #6d0d70; }
.number text { fill: white; text-anchor: middle; }
.key { margin-right: 1.2rem; white-space: nowrap; }
.key i { border-radius: 2px; display: inline-block; height: 4px; margin: 0 0.4rem 3px 0; width: 1rem; }
.cards { display: grid; gap: 0 1rem; grid-template-columns: repeat(auto-fill, minmax(15rem, 1fr)); }
)";

}  // namespace roadweave::local
