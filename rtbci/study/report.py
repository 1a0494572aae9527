"""The study's report: a page of HTML, with its figures as files beside it."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from matplotlib.figure import Figure

from rtbci import plots
from rtbci.storage.files import replace_file
from rtbci.study import figures, wording
from rtbci.study.results import Results

TABLE, REPORT, FIGURES, METHODS = "results.csv", "report.html", "figures", "methods.txt"
_FIGURE_FORMATS = ("png", "svg", "pdf")
_SET_TITLES = ("first set", "second set")
_FEWEST_FOR_SIGNIFICANCE = 6  # people; with five, a signed-rank test cannot give less than 2/32
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2733; background: #fff; max-width: 64rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.5rem } img { max-width: 100% } figure { margin: 1rem 0 } .wide { overflow-x: auto }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .25rem 1.1rem .25rem 0; border-bottom: 1px solid #d9dee3 }
figcaption, .note { color: #55616e; font-size: .9rem }
.warning { padding: .6rem 1.2rem; border-left: 6px solid #b3401d; background: #fcf0eb }
"""


def write_report(results: Results, folder: Path) -> None:
    paragraph = wording.methods_paragraph(results)
    with plots.style():
        sections = {
            "Left out": _left_out(results),
            "Means over people": _means(results, folder),
            "Paired tests": _tests(results),
            "Accuracy against the number of repetitions": _repetitions(results, folder),
            "Average responses": _responses(results, folder),
            "What was held out": _held_out(results),
            "Methods": f"<p>{escape(paragraph)}</p>",
            "Each person": _people(results),
            "Notices": _list(results.notices),
        }
    simulated = '<p class="warning">Simulated: these figures come from the simulator, in part or in whole.</p>'
    body = "\n".join(f"<h2>{title}</h2>\n{content}" for title, content in sections.items() if content)
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>rtbci study</title><style>{_STYLE}</style>
<h1>A study of the paradigm {results.design.paradigm.name}</h1>
{simulated if results.simulated else ""}
<p><a href="{TABLE}">{TABLE}</a> has every row. The figures are in the folder {FIGURES}.</p>
{body}
</html>
"""
    replace_file(folder / METHODS, f"{paragraph}\n".encode())
    replace_file(folder / REPORT, page.encode())


def figure_files(folder: Path) -> list[Path]:
    """The figures that a study has written into this folder."""
    names = (*wording.MEASURES, "repetitions", "responses")
    of_the_group = (folder / FIGURES / f"{name}.{ending}" for name in names for ending in _FIGURE_FORMATS)
    return [*filter(Path.is_file, of_the_group), *folder.glob(f"{FIGURES}/people/*.png")]


def _list(items: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>" if items else ""


def _table(table: wording.Table) -> str:
    if not table.rows:
        return ""
    header = "".join(f"<th>{escape(cell)}</th>" for cell in table.header)
    rows = "\n".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in table.rows)
    return f'<div class="wide"><table><tr>{header}</tr>\n{rows}</table></div>'


def _image(file: str, description: str) -> str:
    return f'<img src="{quote(file)}" alt="{escape(description)}">'


def _figure(results: Results, folder: Path, name: str, figure: Figure | None, caption: str) -> str:
    """Save a figure in each format, and return its part of the page."""
    if figure is None:
        return ""
    if results.simulated:
        figures.label_as_simulated(figure)
    for ending in _FIGURE_FORMATS:
        replace_file(folder / FIGURES / f"{name}.{ending}", plots.render(figure, ending))
    return f"<figure>{_image(f'{FIGURES}/{name}.png', name)}<figcaption>{escape(caption)}</figcaption></figure>"


def _left_out(results: Results) -> str:
    found = _list([f"{what}. {cause}" for what, cause in results.omissions])
    return f'<div class="warning">{found}</div>' if found else ""


def _means(results: Results, folder: Path) -> str:
    note = (
        '<p class="note">In brackets, 95% intervals. Trials that are neither right nor wrong had no choice. The '
        "methods may decide by different rules, which the paragraph of methods gives.</p>"
    )
    caption = "Each dot is a person, and the diamond is their mean, with its 95% interval. The dashed line is chance."
    shown = (
        _figure(results, folder, measure, figures.scores_figure(results.rows, results.design.methods, measure), caption)
        for measure in wording.MEASURES
    )
    return _table(wording.means_table(results)) + note + "".join(shown)


def _tests(results: Results) -> str:
    if not (table := _table(wording.tests_table(results))):
        return ""
    note = "Wilcoxon's signed-rank test over people. “Within people” is each person's mean of both directions."
    if len({row.person for row in results.rows}) < _FEWEST_FOR_SIGNIFICANCE:
        note += f" With fewer than {_FEWEST_FOR_SIGNIFICANCE} people, it cannot give a p under 0.05."
    return f'{table}<p class="note">{note}</p>'


def _repetitions(results: Results, folder: Path) -> str:
    caption = (
        "Here every method is made to choose, from each whole block of that many repetitions. The bands are 95% "
        "intervals over people, and the dashed grey line is chance."
    )
    figure = figures.repetitions_figure(results.scores, results.design.methods)
    return _figure(results, folder, "repetitions", figure, caption) + _table(wording.repetitions_table(results))


def _responses(results: Results, folder: Path) -> str:
    sets = {title: mean for title, each in zip(_SET_TITLES, results.averages, strict=True) if (mean := each.result())}
    caption = (
        f"{results.design.paradigm.study_measures.responses_caption} Every person counts equally. The channels shown "
        "are those with the largest values on the maps, which are interpolated between the electrodes."
    )
    return _figure(results, folder, "responses", figures.responses_figure(sets) if sets else None, caption)


def _held_out(results: Results) -> str:
    parts = ["<p>Within a person, one whole set was held out, as each person's table says.</p>"]
    if table := _table(wording.folds_table(results)):
        parts.append(f"<p>Across people, whole people were held out, and no marker was shifted:</p>{table}")
    if caveat := results.design.paradigm.study_measures.caveat:
        parts.append(f'<p class="note">{escape(caveat)}</p>')
    return "".join(parts)


def _people(results: Results) -> str:
    parts = []
    for person in dict.fromkeys(row.person for row in results.rows):
        parts += [f"<h3>{escape(person)}</h3>", _table(wording.person_table(results, person))]
        if file := results.figures_of_people.get(person):
            parts.append(f"<figure>{_image(file, f'The average responses of {person}')}</figure>")
    return "\n".join(parts)
