"""The report: one HTML file that needs nothing else and runs no script."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from typing import Any

import jinja2

from graphkit.report.charts import Chart
from graphkit.report.wording import Term, explained


@dataclass(frozen=True)
class Panel:
    """A chart, with a title and a sentence that says how to read it."""

    title: str
    caption: str
    chart: Chart
    is_wide: bool = False


@dataclass(frozen=True)
class Listing:
    """A short table, shown as a panel is."""

    title: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


_TEMPLATE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{{ name }}: graphkit report</title>
<style>
  body { margin: 0 auto; padding: 2rem 1.25rem; max-width: 72rem; background: #f5f6f8; color: #1c2430;
         font: 15px/1.45 system-ui, sans-serif; }
  h1 { margin: 0 0 1.25rem; font-size: 1.6rem; overflow-wrap: anywhere; }
  h2 { margin: 0; font-size: 1.05rem; }
  p, dt, th { margin: 0; color: #566170; font-weight: normal; }
  dl, main { display: grid; gap: .9rem; margin: 0 0 .9rem; }
  dl { grid-template-columns: repeat(auto-fit, minmax(min(15rem, 100%), 1fr)); }
  main { grid-template-columns: repeat(auto-fit, minmax(min(28rem, 100%), 1fr)); }
  dl div, section, .note { padding: .9rem 1.1rem; background: white; border: 1px solid #e1e5ea; border-radius: 8px; }
  dd { margin: 0; color: #566170; font-size: .85rem; }
  dd.value { color: inherit; font-size: 1.45rem; font-weight: 600; overflow-wrap: anywhere; }
  .wide { grid-column: 1 / -1; }
  .read { margin: -.75rem 0 1.25rem; overflow-wrap: anywhere; }
  .note { margin-bottom: .9rem; border-left: 4px solid #d9772b; }
  img { display: block; width: 100%; margin-top: .6rem; }
  table { width: 100%; margin-top: .6rem; border-collapse: collapse; }
  th, td { padding: .2rem .75rem .2rem 0; border-top: 1px solid #eef0f3; text-align: left; }
  th { width: 1%; white-space: nowrap; }
  td { overflow-wrap: anywhere; }
  .figures th + td { width: 1%; padding-right: 1.5rem; font-weight: 600; text-align: right; white-space: nowrap; }
  .listing th:first-child { width: auto; }
  .listing :is(th, td):not(:first-child) { text-align: right; white-space: nowrap; }
</style>
</head>
<body>
<p>graphkit report</p>
<h1>{{ name }}</h1>
{% if read %}<p class="read">{{ read }}</p>{% endif %}
{% for note in notes %}<p class="note">{{ note }}</p>{% endfor %}
<dl>
{% for term, value in figures if term.is_headline %}
<div><dt>{{ term.label }}</dt><dd class="value">{{ value }}</dd><dd>{{ term.meaning }}</dd></div>
{% endfor %}
</dl>
<main>
{% for panel, picture in panels %}
<section{% if panel.is_wide %} class="wide"{% endif %}>
<h2>{{ panel.title }}</h2>
<p>{{ panel.caption }}</p>
{% if panel.headings is defined %}
<table class="listing">
<tr>{% for heading in panel.headings %}<th scope="col">{{ heading }}</th>{% endfor %}</tr>
{% for row in panel.rows %}<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% else %}
<img alt="{{ panel.title }}" src="data:image/svg+xml;base64,{{ picture }}">
{% endif %}
</section>
{% endfor %}
</main>
<section>
<h2>All figures</h2>
<p>These are rounded. summary.json has every digit.</p>
<table class="figures">
{% for term, value in figures %}
<tr><th scope="row">{{ term.label }}</th><td>{{ value }}</td><td>{{ term.meaning }}</td></tr>
{% endfor %}
</table>
</section>
</body>
</html>
"""


def render(
    name: str,
    read: str,
    summary: Mapping[str, Any],
    terms: Mapping[str, Term],
    panels: Iterable[Panel | Listing],
) -> str:
    """The page for the graph called `name`, where `read` says how it was read. All text is escaped."""
    notes = [*summary.get("input", {}).get("warnings", []), *summary.get("notes", [])]
    with ThreadPool(1) as pool:  # a chart is drawn while Spark finds the figures for the next
        drawn = list(pool.imap(_with_picture, panels))
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(_TEMPLATE)
    return template.render(name=name, read=read, notes=notes, figures=explained(summary, terms), panels=drawn)


def _with_picture(panel: Panel | Listing) -> tuple[Panel | Listing, str]:
    return panel, base64.b64encode(panel.chart.svg().encode()).decode() if isinstance(panel, Panel) else ""
