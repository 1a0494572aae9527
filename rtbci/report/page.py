"""The calibration report: one HTML page that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from rtbci import plots
from rtbci.paradigms.method import Training
from rtbci.report import words

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2733; background: #fff; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem }
.verdict { font-size: 1.2rem; padding: 1rem 1.2rem; border-left: 6px solid #0b7a5b; background: #eef7f3 }
.unusable { border-color: #b3401d; background: #fcf0eb }
main { display: flex; flex-wrap: wrap; gap: 1rem 2rem }
figure { margin: 0; flex: 1 1 24rem } img { max-width: 100% }
figure:first-child { flex-basis: 100% } figure:first-child:not(:only-child) img { width: 100% }
h2 { font-size: 1.05rem; margin: 1.2rem 0 .2rem } figcaption, footer { color: #55616e; font-size: .9rem }
footer { margin-top: 2rem; overflow-wrap: anywhere }
"""


def report_page(training: Training, sources: Sequence[str]) -> bytes:
    """Make the page, with the verdict, the advice and the figures. `sources` are the names of the recordings."""
    model = training.model
    with plots.style():
        figures = "".join(
            f'<figure><h2>{title}</h2><img alt="{title}" src="data:image/svg+xml;base64,'
            f'{b64encode(plots.render(figure, "svg")).decode()}"><figcaption>{caption}</figcaption></figure>'
            for title, figure, caption in training.figures()
            if figure is not None
        )
    bad = ", ".join(f"{name} ({why})" for name, why in training.bad_channels.items())
    advice = "".join(f"<li>{escape(line)}</li>" for line in model.verdict.advice)
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>rtbci calibration report</title><style>{_STYLE}</style>
<h1>Calibration report</h1>
<p class="verdict {"" if model.verdict.usable else "unusable"}">{escape(words.headline(model))}</p>
{f"<h2>What to try</h2><ul>{advice}</ul>" if advice else ""}
<main>{figures}</main>
<h2>Bad channels</h2><p>{escape(f"Left out: {bad}." if bad else "None.")}</p>
<footer>Method {escape(model.method)} for {escape(model.paradigm)}, from {len(training.epochs):,} clean epochs of
{escape(", ".join(sources))}. Channels: {escape(", ".join(model.info.channels))}.</footer></html>
"""
    return page.encode()
