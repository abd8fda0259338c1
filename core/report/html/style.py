"""The report's looks."""

CSS = """
:root { color-scheme: only light; }
* { box-sizing: border-box; -webkit-print-color-adjust: exact; print-color-adjust: exact; }
body { font: 15px/1.45 Arial, "Liberation Sans", Helvetica, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 920px; margin: 0 auto; padding: 32px 24px; overflow-wrap: break-word; }
h1 { font-size: 1.8em; line-height: 1.2; margin: 0 0 .15em; }
h2 { font-size: 1.3em; margin: 1.5em 0 .5em; padding-bottom: .15em; border-bottom: 1.5px solid #1a1a1a; }
h3 { font-size: 1.03em; margin: 1.2em 0 .3em; }
h2, h3, .note, .lead { break-after: avoid; }
p { margin: .5em 0; orphans: 3; widows: 3; }
a { color: #0072b2; text-decoration: none; }
nav { font-size: .87em; margin: .8em 0; }
nav a { display: inline-block; margin-right: 1.1em; }
code { font: .88em "DejaVu Sans Mono", Consolas, Menlo, monospace; white-space: pre-wrap; overflow-wrap: anywhere; }
.subtitle, .note, .after, figcaption { color: #4d4d4d; }
.note, .after, figcaption { font-size: .87em; }
.verdict { font-size: 1.15em; font-weight: bold; color: #fff; background: #555; padding: .6em .8em; margin: .9em 0; }
.verdict.passed { background: #00694d; }
.verdict.failed { background: #b83800; }
.verdict.untestable { background: #4a4f87; }
.verdict.unsettled { background: #8a5a00; }
.warning { border-left: 3px solid #d13f00; padding-left: .6em; }
.figures { display: flex; flex-wrap: wrap; gap: .5em; margin: .9em 0; }
.figures div { flex: 1 1 auto; background: #f1f4f6; padding: .4em .7em; }
.figures dt { font-size: .8em; color: #4d4d4d; }
.figures dd { margin: 0; font-size: 1.15em; font-weight: bold; }
.facts { font-size: .87em; margin: .6em 0; }
.facts div { display: flex; gap: 1em; padding: .2em 0; border-bottom: 1px solid #e3e6e8; break-inside: avoid; }
.facts dt { flex: 0 0 22%; color: #4d4d4d; }
.facts dd { flex: 1; margin: 0; min-width: 0; }
.terms { columns: 2; column-gap: 2em; font-size: .83em; }
.terms div { break-inside: avoid; padding-bottom: .35em; }
.terms dt, .terms dd { display: inline; margin: 0; }
.terms dt { font-weight: bold; }
.table { overflow-x: auto; margin: .4em 0 1em; }
table { width: 100%; border-collapse: collapse; font-size: .85em; font-variant-numeric: tabular-nums; }
table.narrow { width: auto; min-width: 60%; }
th, td { padding: .17em .45em; text-align: left; vertical-align: top; }
th { vertical-align: bottom; background: #e8edf0; border-bottom: 1px solid #1a1a1a; line-height: 1.2; }
th small { display: block; font-size: 1em; font-weight: normal; white-space: nowrap; }
td { white-space: nowrap; border-bottom: 1px solid #e3e6e8; }
td.long { white-space: normal; overflow-wrap: anywhere; min-width: 9em; }
.n { text-align: right; }
.n + .t, .n + .long { padding-left: 1em; }
tr { break-inside: avoid; }
tr.grave td { background: #fbddd0; }
tr.doubtful td { background: #fdf0d0; }
tr.idle td { color: #666; }
figure { margin: .6em 0; break-inside: avoid; }
figure > svg { display: block; width: 100%; height: auto; }
svg text { font-size: 11px; }
svg .halo text { paint-order: stroke; stroke: #fff; stroke-width: 3px; stroke-linejoin: round; }
figcaption { margin-top: .3em; }
figcaption b { color: #1a1a1a; }
.legend { font-size: .82em; margin: .25em 0; }
.legend > * { display: inline-block; margin-right: 1.1em; }
.legend svg { width: 2.5em; height: 1.17em; vertical-align: -.22em; margin-right: .3em; }
.pair { display: flex; gap: 4%; break-inside: avoid; }
.pair figure { flex: 0 0 48%; min-width: 0; }
@media screen and (max-width: 600px) { .pair { display: block; } .terms { columns: 1; } }
@media print {
  body { font-size: 9.4pt; line-height: 1.35; max-width: none; padding: 0; }
  nav { display: none; }
  .table { overflow: visible; }
  p + .table, .table + .terms, .after { break-before: avoid; }
  .terms { break-inside: avoid; }
  .table.short { break-inside: avoid; }
}
"""

PAGE = """
@page { size: A4; margin: 15mm 15mm 18mm;
  @bottom-left { content: "%s"; font: 7pt Arial, sans-serif; color: #4d4d4d; }
  @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 7pt Arial, sans-serif; color: #4d4d4d; }
}
"""
