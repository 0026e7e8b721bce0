"""The page as a researcher uses it. The expected numbers are the command line's, or by hand."""

import json
import re
import shlex
import zipfile
from pathlib import Path

import docx
import numpy as np
import pytest
import xlsxwriter
from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)>"


def messy_workbook(path):
    """Made up: a title, merged labels, a row of units, a depth called D, -999, a mean, and a second table."""
    rng = np.random.default_rng(0)
    with xlsxwriter.Workbook(path) as book:
        other, sheet = book.add_worksheet("cylinders"), book.add_worksheet("beams")
        for row, cells in enumerate([["mix", "slump"], ["A", 8], ["B", 12], ["C", 15]]):
            other.write_row(row, 0, cells)
        sheet.write(0, 0, "Shear tests, winter series")
        sheet.write_row(2, 0, ["Lab", "Beam", "B", "D", "Druck", "Riss", "origin"])
        sheet.write_row(3, 0, ["", "", "cm", "cm", "", "tf"])
        for lab in range(4):
            sheet.merge_range(4 + 4 * lab, 0, 7 + 4 * lab, 0, f"Lab {lab}")
        for row in range(4, 20):
            b, h, f_c = rng.integers(20, 40), rng.integers(35, 60), rng.integers(220, 480)
            load = round(b * h * f_c**0.5 / 1500 * rng.lognormal(0, 0.1), 1)
            sheet.write_row(
                row, 1, [HOSTILE if row == 5 else f"S{row}", b, h, -999 if row == 9 else f_c, load, "synthetic"]
            )
        sheet.write_row(20, 0, ["Mean", "", 30, 47, 350, 17])
    return path


def estimates(found):
    return {key: found[key] for key in ("n", "coefficients", "scatter", "left_out")}


def test_a_messy_workbook_becomes_a_report_with_the_command_lines_numbers(start, visit, cli):
    user = visit(start())
    user.upload(messy_workbook("tests.xlsx"))
    assert "several sheets" in user.page.inner_text("#at-sheet .error")
    user.tick("beams")
    for column, quantity in {"D": "h", "E": "f_c", "F": "Q_crack"}.items():
        user.fill(f"Quantity of column {column}", quantity)
    user.fill("Unit of column E", "kgf/cm2")
    user.fill("Missing mark of column E", "-999")
    user.tick("Use row 12", False)
    user.choose("Group, level 1", "Lab")
    assert user.errors == []
    assert "omitted on request" in user.page.inner_text("tr.left-out") and "a summary" in user.page.inner_text(
        "#data-notices"
    )
    assert HOSTILE in user.page.inner_text(".sheet") and user.page.locator(".sheet img").count() == 0
    user.open("Formulas")
    assert "14 rows" in user.page.inner_text("[id='formula-aij1999.cracking']")
    assert "lacks d" in user.page.text_content("[id='formula-ohno-arakawa.cracking']")
    user.tick("AIJ 1999 cracking")
    answer = user.run()

    flags = "--sheet beams --map h=D --map f_c=Druck --map Q_crack=Riss --unit Druck=kgf/cm2 --na Druck=-999 --omit 12"
    expected = cli(*shlex.split(f"fit aij1999.cracking tests.xlsx {flags} --group Lab --json")).json
    found = json.loads(user.download("Numbers (JSON)").read_bytes())["steps"]["fit"]
    assert estimates(found) == estimates(expected) and found["n"] == 14
    shown = re.search(r"φ = ([\d.]+ \(95 % interval .*?\))", answer)[1]
    assert float(shown.split()[0]) == pytest.approx(expected["coefficients"]["phi"]["estimate"], abs=0.005)
    assert "SYNTHETIC" in answer and user.page.locator("#answer figure img:visible").count() >= 2
    assert shown in user.download("Report (HTML)").read_text(encoding="utf-8")
    assert any(shown in x.text for x in docx.Document(str(user.download("Word"))).paragraphs)
    assert "tabular" not in (tex := user.download("LaTeX").read_text(encoding="utf-8")) and "longtable" in tex
    for label, ending in {"Excel": "workbook.xml", "Markdown": "report.md", "Figures (SVG, PDF)": ".pdf"}.items():
        assert any(name.endswith(ending) for name in zipfile.ZipFile(user.download(label)).namelist())

    bundle = user.download("Data and study (zip)")
    zipfile.ZipFile(bundle).extractall("unpacked")
    assert estimates(cli("run", "unpacked/study.toml", "--json").json["steps"]["fit"]) == estimates(expected)

    user.page.locator("#answer li", has_text="no value for f_c").get_by_role("button").click()
    user.wait()
    assert [x.strip() for x in user.page.locator(".sheet tbody th:visible").all_inner_texts()] == ["10"]

    later = visit(start(str(bundle)))
    assert later.control("Unit of column E").input_value() == "kgf/cm2" and not later.control("Use row 12").is_checked()
    later.run()
    assert estimates(json.loads(later.download("Numbers (JSON)").read_bytes())["steps"]["fit"]) == estimates(expected)


def test_a_typed_formula_is_compared_with_the_catalogues(start, visit, cli):
    user, typed = visit(start("sd490-beams")), "Q_crack = k * b * d * sqrt(f_c) / 1000"
    user.open("Formulas")
    user.tick("Ohno–Arakawa cracking")
    user.fill("Your own formula", typed)
    assert user.page.locator("#typeset math [mathcolor]").evaluate_all("all => all.map(x => x.textContent)") == ["k"]
    answer = user.run("Compare formulas")
    expected = cli("compare", "sd490-beams", "ohno-arakawa.cracking", typed, "--start", "k=1", "--json").json
    found = json.loads(user.download("Numbers (JSON)").read_bytes())["steps"]["compare"]
    assert (found["formulas"], found["ranking"]) == (expected["formulas"], expected["ranking"])
    assert "After refitting" in answer
    user.page.locator("#answer").get_by_role("link", name="Groups").first.click()
    expect(user.control("Group, level 1")).to_be_focused()
    user.choose("Group, level 1", "main_bars")
    user.open("Answer")
    assert "with other choices" in user.page.inner_text("#outdated")


def test_a_run_can_be_cancelled_and_the_page_lives_meanwhile(start, visit):
    server = start("synthetic-flexural-beams")
    user = visit(server)
    user.open("Formulas")
    user.tick("Zhao–Maruyama spacing")
    user.open("Question")
    user.unfold("Advanced")
    user.tick("Robust")
    user.fill("Draws", "1000000")
    user.start()
    expect(user.page.locator("#progress")).to_contain_text(re.compile(r"Sampling: \d+ %"), timeout=120_000)
    user.open("Question")
    user.fill("Title of the report", "Meanwhile")
    user.open("Answer")
    user.page.get_by_role("button", name="Cancel").click()
    user.wait()
    assert "cancelled" in user.page.inner_text("#state") and list(server.temporary.glob("*/run-*")) == []
    assert not any(b"calib.app.worker" in _command_of(x) for x in _children(server.process.pid))
    user.page.reload()
    user.open("Question")
    assert "in use: Draws, Robust and Title" in user.page.inner_text("#question-advanced summary")
    user.tick("η, from the mean crack to a large one")
    user.fill("σ", "0.288")
    # 1 + 1.645 × 0.288
    assert "η = 1.474" in user.run()


def _children(pid):
    return [x for path in Path(f"/proc/{pid}/task").glob("*/children") for x in path.read_text().split()]


def _command_of(pid):
    return Path(f"/proc/{pid}/cmdline").read_bytes()


def test_errors_stand_beside_their_controls_and_lose_nothing(start, visit, write):
    user = visit(start())
    user.unfold("Paste a table")
    user.control("Pasted table").fill(
        "specimen\tstrength\tsplit\nA\t25\t2.5\nB\t36\t3.3\nC\t49\t3.5\nD\t64\t4.0\nE\t81\t4.5"
    )
    user.page.get_by_role("button", name="Read it").click()
    user.wait()
    user.fill("Unit of column B", "furlongs")
    assert "furlongs" in user.page.inner_text("#at-map .error")
    user.fill("Unit of column B", "MPa")
    user.fill("Keep rows", "strength >")
    assert (
        user.page.locator("#at-where .error").count() == 1 and user.control("Keep rows").input_value() == "strength >"
    )
    assert user.control("Unit of column B").input_value() == "MPa"
    user.fill("Keep rows", "strength < 80")

    Path("broken.xlsx").write_bytes(b"PK\x03\x04 this is no workbook")
    for bad in ("broken.xlsx", write("empty.csv", ""), write("study.zip", "nor is this a zip")):
        user.upload(bad)
        assert bad in user.page.inner_text("#errors-source")
    user.choose("Data", "pasted.txt")
    assert (user.errors, user.control("Keep rows").input_value()) == ([], "strength < 80")

    user.open("Formulas")
    user.fill("Your own formula", "y = k * sqrt(x")
    assert user.page.locator("#at-typed .error").count() == 1
    user.fill("Your own formula", "y = k * sqrt(x)")
    user.choose("x stands for", "strength")
    assert "Choose what y stands for" in user.run()
    user.page.get_by_role("link", name="Go there").click()
    user.choose("y stands for", "split")
    user.open("Question")
    user.unfold("Advanced")
    user.fill("Resolution", "-1")
    user.run()
    user.page.get_by_role("link", name="Go there").click()
    expect(user.control("Resolution")).to_be_focused()
    assert user.page.locator("#at-resolution .error").is_visible()
    user.fill("Resolution", "")
    # The geometric mean of 0.5, 0.55, 0.5 and 0.5.
    assert "k = 0.512" in user.run()


def test_a_member_is_predicted_by_keyboard_alone(start, visit, cli):
    user = visit(start())
    keys = user.page.keyboard

    def reach(selector):
        for _ in range(300):
            if user.page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            keys.press("Tab")
        raise AssertionError(f"The Tab key never reaches {selector}")

    def press(selector, key):
        reach(selector)
        keys.press(key)
        user.wait()

    press("#data-next button", "Enter")
    press("[value='ec2-2004.width']", "Space")
    press("#formulas [data-open=question]", "Enter")
    for _ in range(3):
        press("[name=question]", "ArrowDown")
    member = {"b": "400", "h": "60 cm", "c_s": "40", "bars": "6-24@52; 4-12@554", "f_c": "38", "M": "300"}
    # With no pause, so that the server's replies arrive in the middle of the typing.
    for name, text in member.items():
        reach(f"#c-member-{name}")
        keys.type(text, delay=15)
    assert user.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    press("#run", "Enter")
    expect(user.page.locator(".downloads")).to_be_visible(timeout=120_000)
    expected = cli("predict", "ec2-2004.width", *(f"--set={name}={x}" for name, x in member.items()), "--json").json
    assert f"{expected['predictions'][0]['value']:.4g} mm" in user.page.inner_text(".findings")
    assert user.page.locator("#answer .step math").count() > 10
    assert "section" in user.page.inner_text("#answer figcaption")


def test_a_wide_table_is_lengthened_and_joined_and_gives_a_factor(start, visit, cli, write):
    rng = np.random.default_rng(1)
    covers = rng.integers(25, 60, 12)
    widths = np.outer(covers / 40, [0.15, 0.2, 0.25]) * rng.lognormal(0, 0.1, (12, 3)) * rng.lognormal(0, 0.1, (12, 1))
    rows = "".join(f"B{n},{','.join(f'{x:.3f}' for x in row)},synthetic\n" for n, row in enumerate(widths))
    write("widths.csv", f"beam,w at 150 MPa,w at 200 MPa,w at 250 MPa,origin\n{rows}")
    write("covers.csv", "beam,c_b [mm]\n" + "".join(f"B{n},{x}\n" for n, x in enumerate(covers)))
    user, typed = visit(start("widths.csv")), "width = k * c_b * sigma_s"
    user.unfold("Header, joins")
    user.fill("Wide to long", "width=w at {sigma_s} MPa")
    user.upload("covers.csv", "Add a file to join")
    assert user.control("covers.csv").is_checked()
    user.fill("Join on", "beam")
    user.tick("Use row 3 (w at 200 MPa)", False)
    user.choose("Group, level 1", "beam")
    user.open("Formulas")
    user.fill("Your own formula", typed)
    user.open("Question")
    user.tick("Set a factor")
    user.fill("c_b [mm]", "40")
    user.fill("sigma_s [MPa]", "250")
    user.fill("Target probability", "10 %")
    user.run()
    shape = ["--long", "width=w at {sigma_s} MPa", "--join", "covers.csv", "--on", "beam", "--omit", "3 (w at 200 MPa)"]
    assert (
        cli("fit", typed, "widths.csv", *shape, "--group", "beam", "--start", "k=1", "--out", "saved", "--json").json[
            "n"
        ]
        == 35
    )
    expected = cli(*shlex.split("factor --fit saved --set c_b=40 --set sigma_s=250 --exceedance 0.1 --json")).json
    found = json.loads(user.download("Numbers (JSON)").read_bytes())["steps"]["factor"]
    assert found["value"]["estimate"] == pytest.approx(expected["value"]["estimate"], rel=1e-9)
    bundle = user.download("Data and study (zip)")
    assert sorted(zipfile.ZipFile(bundle).namelist()) == ["covers.csv", "study.toml", "widths.csv"]
    user.open("Data")
    user.upload(bundle)
    user.open("Question")
    assert (user.errors, user.control("sigma_s [MPa]").input_value()) == ([], "250 MPa")
