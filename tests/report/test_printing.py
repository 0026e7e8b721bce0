"""Results in a terminal and in Jupyter."""

import subprocess
import sys

import pandas as pd

import calib

SCRIPT = """
import importlib, pkgutil, sys
import calib, calib.report.results as views

for module in pkgutil.walk_packages(views.__path__, "calib.report.results."):
    importlib.import_module(module.name)
fit = calib.fit("aij1999.cracking", "sd490-beams", bayes=True)
for result in (fit, calib.predict(fit=fit, limit=100), calib.factor(fit=fit), calib.eta(sigma=0.3)):
    print(result, result.findings(), result.to_dict(), result._repr_html_())
print(sorted({"matplotlib", "seaborn"} & sys.modules.keys()))
"""


def test_printing_loads_no_plotting_library():
    ran = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", SCRIPT], capture_output=True, encoding="utf-8", check=True
    )
    assert "Fit of aij1999.cracking" in ran.stdout
    assert ran.stdout.splitlines()[-1] == "[]"


def test_names_stay_text_in_jupyter():
    members = pd.DataFrame({"specimen": ["<b>1</b>"], "b": 300, "h": 400, "f_c": 30})
    assert "&lt;b&gt;1&lt;/b&gt;" in calib.predict("aij1999.cracking", members)._repr_html_()
