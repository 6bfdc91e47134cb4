"""The head, style and warnings that every HTML report has. Such a page loads nothing and runs nothing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from rulestore.importer.errors import Problem, counted

_STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#0f172a;background:#fff;max-width:76rem;margin:0 auto;padding:1.5rem}
h1{font-size:1.5rem;margin:0}h2{font-size:1.2rem;margin:2.2rem 0 .8rem;padding-top:1rem;border-top:1px solid #cbd5e1}
h3{font-size:1rem;margin:1.8rem 0 .4rem}p{margin:.3rem 0}small,.note{color:#475569;font-weight:400}
dl{display:grid;grid-template-columns:repeat(auto-fit,minmax(10.5rem,1fr));gap:.7rem;margin:0}
dl div{background:#f1f5f9;border-radius:6px;padding:.6rem .8rem}dt{color:#475569;font-size:.85rem}
dd{margin:0;font-size:1.15rem;font-weight:600}dd small{display:block;font-size:.82rem}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(29rem,100%),1fr));gap:1rem 2rem;align-items:start}
.pair>div{overflow-x:auto}svg{width:100%;max-width:38rem;height:auto}
table{border-collapse:collapse;width:100%;font-size:.86rem;font-variant-numeric:tabular-nums}
th,td{padding:.15rem .5rem;text-align:right;border-bottom:1px solid #e2e8f0}td{white-space:nowrap}
th:first-child{text-align:left}tbody th{font-weight:400}
.warnings{background:#fffbeb;border-left:4px solid #b45309;padding:.5rem .8rem;margin-top:.6rem}
"""


def page(
    title: str, facts: Sequence[str], warnings: Sequence[Problem], sections: Iterable[str], style: str = ""
) -> str:
    listed = "".join(f"<li>{escape(str(each)).replace(chr(10), '<br>')}</li>" for each in warnings[:20])
    summary = f"<summary>{counted(len(warnings), 'warning')}</summary>"
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>{escape(title)}</title><style>{_STYLE}{style}</style></head><body><main><h1>{escape(title)}</h1>"
        f'<p class="note">{escape(" ".join(facts))}</p>'
        + (f'<details class="warnings">{summary}<ul>{listed}</ul></details>' if listed else "")
        + "\n".join(sections)
        + "</main></body></html>\n"
    )
