export const STYLE = `
:root{color-scheme:light dark;--page:#f4f6f8;--card:#fff;--ink:#16232e;--soft:#586977;--rule:#e0e6eb;
--c0:#0b7a9e;--c1:#d9730d;--c2:#3f9b5b;--c3:#8a63c9;--c4:#cf4d6f;--c5:#7b8a96}
@media screen and (prefers-color-scheme:dark){:root{--page:#0e151b;--card:#17212a;--ink:#e6edf2;--soft:#98a9b6;
--rule:#293743;--c0:#43b7dc;--c1:#f2a24b;--c2:#6bc787;--c3:#b195e6;--c4:#ee839f;--c5:#98a9b6}}
*{box-sizing:border-box}
body{margin:0 auto;padding:32px 20px;max-width:1200px;background:var(--page);color:var(--ink);
font:15px/1.45 system-ui,sans-serif;font-variant-numeric:tabular-nums}
h1{margin:0;font-size:28px;letter-spacing:-.02em;overflow-wrap:anywhere}
h2{margin:0;font-size:17px}
p{margin:2px 0 0;color:var(--soft);font-size:13.5px}
.cause{margin-top:14px;padding:10px 14px;border-left:3px solid var(--c1);background:var(--card);color:var(--ink);overflow-wrap:anywhere}
.brand{color:var(--c0);font-size:12px;font-weight:700;letter-spacing:.1em;text-transform:uppercase}
dl{display:flex;flex-wrap:wrap;gap:12px;margin:22px 0 0}
dl div{flex:1 1 max(140px,100%/var(--across) - 12px)}
dl div,section{min-width:0;padding:16px 18px;background:var(--card);border:1px solid var(--rule);border-radius:10px}
dt{color:var(--soft);font-size:13px}
dd{margin:0;font-size:22px;font-weight:600}
main{display:grid;grid-template-columns:1fr 1fr;gap:12px;margin:12px 0}
section{break-inside:avoid}
.wide{grid-column:1/-1}
.legend{display:flex;flex-wrap:wrap;gap:2px 16px;margin-top:10px;font-size:12px}
.legend span::before{content:"";display:inline-block;width:9px;height:9px;margin-right:6px;border-radius:2px;background:var(--c)}
${[0, 1, 2, 3, 4, 5].map((series) => `.s${series}{--c:var(--c${series})}`).join('')}
.chart,.table{overflow:auto}
svg{display:block;width:100%;min-width:460px}
.wide svg{min-width:860px}
text{fill:var(--soft);font-size:11px}
.grid{stroke:var(--rule)}
.bars,circle{fill:var(--c)}
.line path{fill:none;stroke:var(--c);stroke-width:1.3;stroke-linejoin:round}
.bold path{stroke-width:2.2}
.hints rect{fill:var(--ink);opacity:0}
.hints rect:hover{opacity:.08}
summary{margin-top:8px;color:var(--c0);font-size:13px;cursor:pointer}
.table{max-height:460px;margin-top:8px}
table{width:100%;border-collapse:collapse;font-size:13px}
th,td{padding:5px 10px;border-bottom:1px solid var(--rule);text-align:left;white-space:nowrap}
th{position:sticky;top:0;background:var(--card);color:var(--soft);font-weight:600}
.number{text-align:right}
@media (max-width:900px){main{grid-template-columns:minmax(0,1fr)}body{padding:20px 12px}}
@media print{body{padding:0;background:none}.table{max-height:none}svg,.wide svg{min-width:0}}
`;
