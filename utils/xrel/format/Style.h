//===- Style.h - The HTML page's style sheet --------------------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_STYLE_H
#define XREL_TOOL_FORMAT_STYLE_H

namespace xrel::tool {

inline constexpr char StyleSheet[] = R"css(
:root {
  color-scheme: light dark;
  --page: #f4f5f7; --card: #fff; --code: #f7f8fa; --rule: #d9dde3;
  --ink: #1c2128; --faint: #5c6672; --error: #c21f2c; --warning: #965a00;
  --good: #17753a; --r0: #0b5fce; --r1: #8a36c9; --r2: #06776b;
  --r3: #a8500a; --r4: #b32876; --r5: #566b0d;
  --mono: ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101318; --card: #191e25; --code: #12161c; --rule: #333c47;
    --ink: #e3e8ee; --faint: #98a3b0; --error: #ff8585; --warning: #e9b44c;
    --good: #63d186; --r0: #73b2ff; --r1: #d0a2ff; --r2: #4fd1c0;
    --r3: #ffab6b; --r4: #ff92cb; --r5: #b9d35c;
  }
}
.r0 { --role: var(--r0) } .r1 { --role: var(--r1) } .r2 { --role: var(--r2) }
.r3 { --role: var(--r3) } .r4 { --role: var(--r4) } .r5 { --role: var(--r5) }
.error { --grade: var(--error) } .warning { --grade: var(--warning) }
* { box-sizing: border-box }
body {
  max-width: 1240px; margin: 0 auto; padding: 24px 16px 48px;
  background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1 { margin: 0; font-size: 26px }
h2 { margin: 0; font-size: 18px }
h3, h4 { margin: 0 0 8px; font-size: 15px }
p { margin: 6px 0 }
a { color: inherit; text-decoration: none }
a:hover { text-decoration: underline }
code, pre, td { font: 13px/1.5 var(--mono) }
.faint, figcaption, summary { color: var(--faint); font-size: 13px }
.good { color: var(--good); font-size: 18px; font-weight: 600 }
.card {
  margin-top: 20px; padding: 18px 20px; background: var(--card);
  border: 1px solid var(--rule); border-radius: 8px;
}
article.card, section.card { border-top: 4px solid var(--grade, var(--rule)) }
ol, ul { margin: 0; padding-left: 30px }
nav li { margin: 4px 0 }
.badge {
  margin-right: 4px; padding: 1px 8px; border-radius: 4px; white-space: nowrap;
  background: var(--grade); color: var(--card); font-size: 13px;
  font-weight: 600; vertical-align: 1px;
}
.badge.hunted {
  background: none; color: var(--grade); box-shadow: inset 0 0 0 1px;
}
.account { padding-left: 12px; border-left: 2px solid var(--grade) }
.account code { overflow-wrap: anywhere }
.overview {
  display: flex; flex-wrap: wrap; gap: 16px 32px; margin: 18px 0;
  align-items: flex-start;
}
figure { margin: 0; max-width: 100%; width: min-content; min-width: 280px }
figure + div { flex: 1 1 420px; min-width: 0 }
.scroll { max-height: 640px; overflow: auto }
svg { display: block; margin: auto }
.node rect { fill: var(--code); stroke: var(--faint); stroke-width: 1.5 }
.node text { fill: var(--ink); font: 13px var(--mono); text-anchor: middle }
.node .kind { fill: var(--faint); font-size: 11px }
.arrow { fill: var(--role); font-size: 13px; font-weight: 600 }
.line { fill: none; stroke: var(--role); stroke-width: 2 }
.predicted .line { stroke-dasharray: 6 4 }
table { width: 100%; border-collapse: collapse }
th, td { padding: 5px 12px; text-align: left; vertical-align: top }
th { min-width: 110px; border-bottom: 2px solid var(--role); color: var(--role) }
td { border-bottom: 1px solid var(--rule) }
td + td { border-left: 1px solid var(--rule) }
.state { font: 600 12px system-ui, sans-serif; white-space: nowrap }
.blocks .state, td.blocks { color: var(--error) }
.unreached .state, td.unreached { color: var(--faint) }
.roles {
  display: grid; gap: 24px;
  grid-template-columns: repeat(auto-fit, minmax(min(480px, 100%), 1fr));
}
.role { min-width: 0; padding-left: 14px; border-left: 3px solid var(--role) }
.role h3 { font-weight: 400 }
.role h3 b { color: var(--role) }
.role h4 { margin: 14px 0 0; font-size: 14px }
pre {
  margin: 4px 0; padding: 6px 0; overflow-x: auto;
  background: var(--code); border: 1px solid var(--rule); border-radius: 6px;
}
pre > span { display: block; width: max-content; min-width: 100% }
pre > span::before {
  content: attr(data-line); display: inline-block; width: 7ch;
  padding-right: 2ch; color: var(--faint); text-align: right;
}
.here { background: color-mix(in srgb, var(--role) 16%, transparent) }
.blocks .here { background: color-mix(in srgb, var(--error) 16%, transparent) }
summary { cursor: pointer }
)css";

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_STYLE_H
