"""Units that were taken, converted, or left as they stand."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

UNITS_AS_THEY_STAND = note(
    "units-as-they-stand", "Numbers are used as they stand, so the coefficients hold for {quantities:list 30}."
)
UNIT_TAKEN = note("unit-taken", "The column '{column}' states no unit, and is taken in {unit}.")
UNLIKE_OTHER_COLUMNS = warning(
    "unlike-other-columns",
    "{place} has no unit and is taken in {unit}, though other columns are in {other}.",
    leads=True,
)
UNLIKE_OTHER_VALUES = warning(
    "unlike-other-values",
    "{name} is set with no unit and is taken in {unit}, though other values are in {other}.",
    leads=True,
)
UNIT_NOT_READ = warning(
    "unit-not-read",
    "{place} is taken in {unit}, though the file mentions {mentioned}.",
    Wording.on_screen("If that is its unit, pass {option}."),
    leads=True,
)
TAKEN_AS_TEMPERATURE = warning(
    "taken-as-temperature",
    "{name} is converted from {source} to {target} as a temperature, so 0 becomes {zero:.5g}.",
    "If it is a rise or a difference, declare it with difference = true.",
    leads=True,
)
VALUE_AS_TEMPERATURE = warning(
    "value-as-temperature",
    "{name} = {value} is converted as a temperature, to {converted:.5g} {unit}.",
    "If it is a rise or a difference, give it in {unit}.",
    leads=True,
)
RANGE_IN_OWN_UNIT = warning(
    "range-in-own-unit", "The range of {name} is in {unit}, as {formula} has it, and not in {usual}.", leads=True
)
NOT_CONVERTED = warning(
    "not-converted",
    "{formula} declares no units, so it takes {quantities:list} with no conversion to {usual:list}.",
    "If its constants are for other units, declare them in a formula file.",
    leads=True,
)
MULTIPLIER_NOT_READ = warning(
    "multiplier-not-read",
    "{place} is taken in {unit}. The factor '{factor}' in its header is not applied.",
    Wording.on_screen("Give the unit with its factor, as in {option}."),
    leads=True,
)
UNIT_NOT_DECLARED = warning(
    "unit-not-declared",
    "{formula} declares no unit for {name}, which is therefore converted to {unit}; for {other} it declares {other_unit}.",
    "Declare the unit.",
    leads=True,
)
PERCENT_AS_FRACTIONS = warning(
    "percent-as-fractions",
    "{formula} takes {name} as a fraction, but its values reach {largest:number}, as a steel ratio in percent would.",
    "If they are percentages, state the unit %.",
    leads=True,
)
FRACTIONS_AS_PERCENT = warning(
    "fractions-as-percent",
    "{name} states no unit, so it is taken in {unit}, as {formula} declares. Its values are small enough to be fractions.",
    "Give it in {unit}, with its unit.",
    leads=True,
)
NOT_IN_DECLARED_UNIT = warning(
    "not-in-declared-unit",
    "{name} is given with no unit, and so is taken in {unit}, though {formula} declares it in {declared}.",
    "Give its unit.",
    leads=True,
)
IN_DECLARED_UNIT = warning(
    "in-declared-unit",
    "{name} is given with no unit, and so is taken in {unit}, as {formula} has it, and not in {usual}.",
    "Give its unit.",
    leads=True,
)
SET_AS_IT_STANDS = warning(
    "set-as-it-stands",
    "{name} is set with no unit, and {formula} takes that number as it stands, beside {other}.",
    "Give it in that unit, and say so.",
    leads=True,
)
DEGREES_AS_RADIANS = warning(
    "degrees-as-radians",
    "In {formula}, {function} takes radians, but {name} is in degrees.",
    "Write {function}({name}*pi/180).",
    leads=True,
)
LARGE_ANGLE = warning(
    "large-angle",
    "In {formula}, {function} takes radians, but {angle} is as large as an angle in degrees.",
    "If it is one, write {function}({angle}*pi/180).",
    leads=True,
)
PERCENT_IN_CONDITION = warning(
    "percent-in-condition",
    "In {where}, the cells of '{column}' count as fractions, so one that shows 0.5 % is 0.005.",
    "Write the number in the condition as a fraction too.",
    leads=True,
)
UNUSUAL_WITHOUT_UNIT = warning(
    "unusual-without-unit",
    "{place}: with no unit stated, it is read as {name} ({meaning}) of about {value}, which is unusual.",
    "If it is that, state its unit.",
)
FIT_WITHOUT_UNIT = assumed(
    "fit-without-unit",
    "The fit's data states no unit for {name}, and is taken to be in {unit}.",
    "If not, refit with its unit.",
)
UNIT_OF_FIT = warning(
    "unit-of-fit",
    "{name} has no unit here, and is given the fitted data's ({unit}), not {usual}.",
    "To be sure, give its unit.",
    leads=True,
)
TAKEN_AS_FITTED = assumed("taken-as-fitted", "{name} has no unit here, and is given the fitted data's ({unit}).")
MIXED_UNITS = warning(
    "mixed-units",
    "{formula} declares no units, so {one} and {other} are combined as they stand, though their units differ.",
    "Give them in one unit, or declare in a formula file the units that it needs.",
    leads=True,
)
UNEQUAL_RATIO = warning(
    "unequal-ratio",
    "In {formula}, the ratio of {names:list} is formed in those units. The pure number is {factor:.4g} times that.",
    "Declare them in units that cancel, or write the factor into the formula.",
    leads=True,
)
FORCE_IN_KILONEWTONS = warning(
    "force-in-kilonewtons",
    "{formula} declares no units, so {one} and {other} are combined as they stand, though mm and MPa go with N and not kN.",
    "Write the factor of 1000 into the formula, or declare in a formula file the units that it needs.",
    leads=True,
)
INPUT_WITHOUT_UNIT = warning(
    "input-without-unit",
    "{formula} declares no unit for {name}, so it takes the numbers in {unit} with no conversion.",
    'Declare its unit; for a ratio that is unit = "".',
    leads=True,
)
DERIVED_IN_OTHER_UNIT = warning(
    "derived-in-other-unit",
    "In {where}, {name} is derived and so is in {unit}, though the file's columns are in {other}.",
    leads=True,
)
UNUSUAL_FOR_UNIT = warning(
    "unusual-for-unit",
    "{place}: with no unit stated, {name} reads as about {value}, which is unusual.",
    Wording(
        "If it is in {unit}, pass --unit {name}={unit}.",
        "If it is in {unit}, pass load(unit={{{name!r}: {unit!r}}}).",
        "It may be in {unit}.",
    ),
)
