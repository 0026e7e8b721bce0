"""Every format, from one hostile dataset; and the HTML in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
import warnings
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from python_calamine import CalamineWorkbook

import calib
from calib.formulas.catalogue import catalogue, short_name
from calib.report.formats.html import mathml
from calib.report.pictures import figure_bytes

NAMES = ["<script>", "=1+1", "a_b & c", "|*x*|[y](z)$q$", "\\input{x}%"]
GROUPS = ["東京大学", "$\\alpha<b>$", "=cmd"]
PROBE = """<iframe src="REPORT" width="794" height="600" onload="
    const page = this.contentDocument, root = page.documentElement, all = query => [...page.querySelectorAll(query)];
    const sizes = query => all(query).map(image => Math.min(image.naturalWidth, image.clientWidth));
    document.title = JSON.stringify({
        figures: sizes('figure img'), equations: all('math').map(x => x.getBoundingClientRect().width),
        scripts: page.scripts.length,
        linked: all('[src], [href]').map(x => x.src || x.href).filter(x => !x.startsWith('data:')),
        fetched: this.contentWindow.performance.getEntriesByType('resource').length,
        overflow: root.scrollWidth - root.clientWidth, first: page.querySelector('h2').innerText})"></iframe>"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    beams = pd.DataFrame(
        {
            "specimen": NAMES,
            "lab": [*GROUPS, *GROUPS[:2]],
            "b": 300,
            "h": 400,
            "f_c": [20, 28, 35, 44, 60],
            "Q_crack": [100, 131, 139, 171, 168],
        }
    )
    fit = calib.fit("aij1999.cracking", beams, group="lab", bayes=True)
    return fit, fit.save(
        tmp_path_factory.mktemp("report"), formats=["md", "word", "xlsx", "latex", "svg", "pdf"]
    ).parent


def cells(page):
    return {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)}


def test_names_stay_text_in_html_and_markdown(written):
    _, folder = written
    assert set(NAMES) <= cells((folder / "report.html").read_text(encoding="utf-8"))
    text = (folder / "report.md").read_text(encoding="utf-8")
    assert set(NAMES) <= cells(MarkdownIt("commonmark").enable("table").render(text))
    assert all((folder / path).stat().st_size < 40_000 for path in re.findall(r"\]\((figures/.*?)\)", text))


def test_word_has_the_names_figures_and_editable_equations(written):
    file = docx.Document(written[1] / "report.docx")
    assert set(NAMES) <= {cell.text for table in file.tables for row in table.rows for cell in row.cells}
    assert (
        len(file.inline_shapes)
        == len(list(written[1].glob("figures/*.svg")))
        == len(list(written[1].glob("figures/*.pdf")))
        > 3
    )
    assert "<m:rad>" in file.element.xml


def test_the_workbook_has_every_specimen_unrounded_and_no_formula(written):
    fit, folder = written
    with zipfile.ZipFile(folder / "tables.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    header, *rows = CalamineWorkbook.from_path(folder / "tables.xlsx").get_sheet_by_name("Rows 1").to_python()[2:]
    table = pd.DataFrame(rows, columns=header)
    assert list(table["specimen"]) == NAMES
    assert list(table["upper"]) == pytest.approx(list(calib.predict(fit=fit).frame()["upper"]), rel=1e-12)


def test_latex_escapes(written):
    text = (written[1] / "tables.tex").read_text(encoding="utf-8")
    for escaped in (r"\textless{}script\textgreater{}", r"a\_b \& c", r"\textbackslash{}input\{x\}\%"):
        assert escaped in text


def test_japanese_labels_have_glyphs(written):
    figure = written[0].figures()["groups"]
    assert GROUPS[0] in [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert b"IPAex" in figure_bytes(figure, "svg")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.savefig("groups.png")


def test_every_formula_typesets():
    for formula in catalogue().values():
        assert bool(formula.latex()) == (formula.function is None)
        for line in formula.latex() + formula.latex(formula.published)[:1]:
            assert "\\" not in mathml(line)


def test_conditions_within_conditions_are_one_list_of_cases():
    (line,) = calib.formula("y = where(x > 0, where(x > 5 or z > 1, 1, 2), where(z > 0, 3, 4))").latex()
    rows = [re.sub(r"\\(mathrm|left|right|;)|[{} ]", "", row) for row in re.split(r"\\\\|{cases}", line)[1:-1]]
    assert rows == ["1&ifx>0and(x>5orz>1)", "2&ifx>0", "3&ifz>0", "4&otherwise\\end"]


def test_a_letter_that_no_font_has_is_named(tmp_path):
    # Rare ideographs, which the usual fonts lack.
    label = "\U00030000\U00030001"
    frame = pd.DataFrame(
        {"lab": [label, "B", "C"] * 4, "x": range(1, 13), "y": [1.1 * x + x % 3 for x in range(1, 13)]}
    )
    fit = calib.fit("y = k*x", frame, start={"k": 1}, group="lab")
    assert "Install Noto Sans CJK" in fit.save(tmp_path / "out").read_text(encoding="utf-8")


def test_rounded_constants_keep_every_prediction_within_a_percent():
    x = np.linspace(100, 200, 30)
    y = 3.456e-7 * x**3.2345 * np.resize([1.02, 1 / 1.02], 30)
    fit = calib.fit("y = k*x^n", pd.DataFrame({"x": x, "y": y}), start={"k": 1e-6, "n": 3})
    found, (k, n) = fit.to_dict()["rounded"], fit.theta
    # By hand. Two digits of the exponent would move the curve by 17 %.
    change = np.abs(found["coefficients"]["k"] * x ** found["coefficients"]["n"] / (k * x**n) - 1).max()
    assert found["largest_change"] == pytest.approx(change) and change <= 0.01
    assert all(value == float(f"{value:.4g}") for value in found["coefficients"].values())


def test_a_study_has_linked_contents_and_its_diagnostics_at_the_back(write):
    step = '[[steps]]\nkind = "fit"\nformula = "wall.modulus"\ndata = "sd490-beams"\ntitle = "<b>[x](y)"\n'
    folder = calib.run(write("s.toml", f'version = 1\ntitle = "T"\n{step}')).save("out", formats=["md", "word"]).parent
    pages = [(folder / name).read_text(encoding="utf-8") for name in ("report.html", "report.md")]
    for page in (pages[0], MarkdownIt("commonmark").render(pages[1])):
        links = re.findall(r'href="#([^"]+)"', page)
        assert links == re.findall(r' id="([^"]+)"', page) == ["section-1", "terms", "appendix", "recipe"]
        assert page.index('id="appendix"') < page.index("Checks of the error model")
    word = docx.Document(folder / "report.docx").element.xml
    assert re.findall(r'w:anchor="(\w+)"', word) == re.findall(r'bookmarkStart[^>]*w:name="(\w+)"', word) != []


def test_an_unknown_format_is_refused_before_the_work(cli):
    cli("run", "restrained-wall", "--format", "dcox").refused("Did you mean 'docx'")


def test_in_a_browser_everything_shows_and_nothing_is_fetched(written, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")
    report = written[1] / "report.html"
    (tmp_path / "probe.html").write_text(PROBE.replace("REPORT", report.as_uri()))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    command = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        "--allow-file-access-from-files",
        "--dump-dom",
    ]
    page = subprocess.run(
        [*command, Path("probe.html").resolve().as_uri()], capture_output=True, text=True, timeout=120, check=True
    ).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", page).group(1)))
    assert len(seen["figures"]) > 3
    assert len(seen["equations"]) == 4
    assert min(seen["figures"]) > 300
    assert min(seen["equations"]) > 50
    assert (seen["linked"], seen["fetched"], seen["scripts"], seen["overflow"], seen["first"]) == (
        [],
        0,
        0,
        0,
        "Findings",
    )


COMMITTEE = """version = 1
title = "T"
[[steps]]
kind = "compare"
data = "synthetic-flexural-beams"
formulas = ["zhao-maruyama.spacing", "cebfip1978.spacing", "aci318-83.spacing"]
[[steps]]
kind = "factor"
formula = "aci318-83.spacing"
data = "synthetic-flexural-beams"
model_cov = 0.2
"""


def test_the_opening_page_is_short_and_in_the_readers_words(write):
    study = calib.run(write("s.toml", COMMITTEE))
    folder = study.save("out", formats=["latex"]).parent
    page = re.sub(r'(src|alt|alttext)="[^"]*"|</?sub>', "", (folder / "report.html").read_text(encoding="utf-8"))
    first, body = (
        re.sub("<[^>]+>", " ", page[page.index("<body>") : page.index(end)]) for end in ("<nav>", 'id="appendix"')
    )
    assert len(first.split()) <= 350
    # The factor is on a formula that the comparison finds worse, and the page must say so beside it.
    assert study.steps["factor-2"].factor.brief() in first and "But Zhao–Maruyama predicts clearly better" in first
    assert "CEB-FIP 1978" in first and not re.search(r"\.spacing|layer_ratio|\bc_b\b", body)
    assert "cebfip1978.spacing" in page[page.index('id="recipe"') :]
    assert (folder / "tables.tex").read_text(encoding="utf-8").startswith("% Compile with pdflatex")


def test_every_catalogue_formula_has_a_name_of_its_own():
    assert len({short_name(id, in_full=True) for id in catalogue()}) == len(catalogue())


def test_a_factor_is_not_credited_with_a_ranking_on_other_rows(write):
    study = """version = 1
[data.half]
source = "synthetic-flexural-beams"
where = "layer_ratio > 0"
[[steps]]
kind = "compare"
data = "synthetic-flexural-beams"
formulas = ["zhao-maruyama.spacing", "aci318-83.spacing"]
[[steps]]
kind = "fit"
name = "fitted"
formula = "zhao-maruyama.spacing"
data = "half"
[[steps]]
kind = "factor"
title = "Several layers"
fit = "fitted"
"""
    page = calib.run(write("s.toml", study)).save("out").read_text(encoding="utf-8")
    (bullet,) = re.findall("<li><strong>Several layers.*?</li>", page)
    assert "for this one member only" in bullet and "section 1" not in bullet


def test_the_printed_constants_of_a_bayesian_power_law_give_its_curve():
    rng = np.random.default_rng(0)
    inputs = rng.uniform([20, 200, 300], [60, 400, 600], (9, 3))
    frame = pd.DataFrame(inputs, columns=["u", "v", "w"])
    frame["y"] = 2e-4 * (inputs ** [0.5, 1, 1]).prod(axis=1) * rng.lognormal(0, 0.15, 9)
    # NumPy's least squares on the logarithms.
    terms = np.column_stack([np.ones(9), np.log(inputs)])
    expected = np.exp(terms @ np.linalg.lstsq(terms, np.log(frame["y"]))[0])
    for seed in range(3):
        fit = calib.fit("y = k*u^a*v^b*w^c", frame, start={"k": 2e-4, "a": 0.5, "b": 1, "c": 1}, bayes=True, seed=seed)
        k, *powers = fit.rounded.coefficients.values()
        assert k * (inputs**powers).prod(axis=1) == pytest.approx(expected, rel=0.02)


TYPED = """version = 1
[[steps]]
kind = "compare"
data = "synthetic-flexural-beams"
formulas = ["zhao-maruyama.spacing", "plain: spacing = k*f_t"]
start = { k = 2 }
"""
FACTOR_ON = """[[steps]]
kind = "fit"
name = "fitted"
data = "synthetic-flexural-beams"
{fit}
[[steps]]
kind = "factor"
title = "Ours"
fit = "fitted"
limit = "100 mm"
"""


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        ('formula = "spacing = k*f_t"\nstart = { k = 50 }', "But Zhao–Maruyama predicts clearly better"),
        ('formula = "zhao-maruyama.spacing"\nfix = { k_layer = 0 }', "other coefficients held"),
        ('formula = "zhao-maruyama.spacing"', "it ranks first of 2"),
    ],
)
def test_a_factor_has_the_rank_of_the_very_form_that_was_fitted(write, fit, words):
    study = calib.run(write("s.toml", TYPED + FACTOR_ON.format(fit=fit)))
    (bullet,) = re.findall("<li><strong>Ours.*?</li>", study.save("out").read_text(encoding="utf-8"))
    assert words in bullet and "For the limit of 100 mm it is" in bullet


def test_an_assumed_scatter_that_the_studys_own_tests_contradict_is_the_first_caution(write):
    study = calib.run(write("s.toml", COMMITTEE + "model_bias = 0.7\n"))
    page = study.save("out").read_text(encoding="utf-8")
    assert page.partition("What to distrust")[2].partition("<li>")[2].startswith("The factor assumes a bias of 0.7")
    assert "if its bias is 0.7 and its CoV 0.2" in page
    assert "assumption-contradicted" in [notice.code for notice in study.steps["factor-2"].notices]


def test_a_limit_in_another_unit_is_shown_in_both():
    member = calib.load(set={"b": 300, "h": 500, "c_s": 40, "bars": "3-20@50", "f_c": 30, "M": 100})
    found = calib.factor("aci318-83.width", member, model_cov=0.2, limit="0.012 in")
    assert "exceeds 0.3048 mm (0.012 in) is" in " ".join(found.findings())


def test_a_sweep_tells_its_ends_and_its_turning_point():
    # The parabola is 0 at x = 0, 4 at its top x = 2, and 3 at x = 3.
    (finding,) = calib.sweep("y = x*(4 - x)", along={"x": (0, 3)}).findings()
    assert finding.endswith("gives 0.0 at x = 0, 4.0 at 2 and 3.0 at 3.")
