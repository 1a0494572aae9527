"""The calibration report: one HTML page that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence

from rtbci import plots
from rtbci.messages import Message
from rtbci.paradigms.method import Training, with_faults
from rtbci.report import words
from rtbci.report.translating import worded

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
            f'<figure><h2>{worded(title)}</h2><img alt="" src="data:image/svg+xml;base64,'
            f'{b64encode(plots.render(figure, "svg")).decode()}"><figcaption>{worded(caption)}</figcaption></figure>'
            for title, figure, caption in training.figures()
            if figure is not None
        )
    bad = training.bad_channels
    left_out = (
        Message("report-left-out", channels=with_faults(bad, len(bad))) if bad else Message("report-none-left-out")
    )
    advice = "".join(f"<li>{worded(Message.of(line))}</li>" for line in model.verdict.advice)
    origin = Message(
        "report-origin",
        method=model.method,
        paradigm=model.paradigm,
        count=len(training.epochs),
        files=list(sources),
        channels=list(model.info.channels),
    )
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>rtbci calibration report</title><style>{_STYLE}</style>
<h1>{worded(Message("report-title"))}</h1>
<p class="verdict {"" if model.verdict.usable else "unusable"}">{worded(words.headline(model))}</p>
{f"<h2>{worded(Message('report-advice'))}</h2><ul>{advice}</ul>" if advice else ""}
<main>{figures}</main>
<h2>{worded(Message("report-bad-channels"))}</h2><p>{worded(left_out)}</p>
<footer>{worded(origin)}</footer></html>
"""
    return page.encode()
