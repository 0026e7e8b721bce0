"""The page keeps up with the library."""

import inspect

import pytest

import calib
from calib.app.controls import CONTROLS, DATA, LABELS, QUESTIONS
from calib.notices.wording import for_browser
from calib.study.declaration import STEPS

# The page fills these in itself, or from a control that is not one step's.
FILLED_IN = {"formula", "formulas", "data", "fit", "start", "seed", "explain"}
LEFT_TO_THE_COMMAND_LINE = {"engine", "refit"}


@pytest.mark.parametrize("kind", [DATA, *QUESTIONS])
def test_every_argument_has_its_control(kind):
    arguments = set(inspect.signature(calib.load if kind == DATA else STEPS[kind]).parameters)
    assert {x.key for x in CONTROLS.values() if kind in x.steps} == arguments - FILLED_IN - LEFT_TO_THE_COMMAND_LINE


def test_a_remedy_names_controls_in_place_of_flags():
    stretches = for_browser("Pass --group lab --group 'beam no', or --group none; or --force.", LABELS)
    assert "".join(text for text, _ in stretches) == (
        "Use Groups lab, 'beam no', or Groups none; or --force (on the command line)."
    )
    assert [name for _, name in stretches if name] == ["group", "group"]
