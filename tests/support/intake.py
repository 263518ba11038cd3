"""Small studies of each kind, and a way to take in text as files."""

from dataclasses import dataclass

from rigfit.intake.batch import take_in
from rigfit.intake.results import FILE, LINE, SERIES, Intake, Source
from rigfit.intake.settings import FolderSettings
from rigfit.studies.catalog import Catalog

STUDIES = {
    "rig.press": """
        title = "Logged compression"
        series = ["specimen"]
        logged = true
        [columns]
        specimen = { type = "text", required = false, aliases = ["sample", "specimen label"] }
        time = { unit = "s", required = false, aliases = ["zeit"] }
        force = { unit = "N", required = false, magnitude = true, aliases = ["load", "kraft", "сила"] }
        displacement = { unit = "mm", required = false, aliases = ["weg", "extension", "distance"] }
        width = { unit = "mm", required = false, constant = true, above = 0, aliases = ["probenbreite"] }
        thickness = { unit = "mm", required = false, constant = true, above = 0 }
        diameter = { unit = "mm", required = false, constant = true, above = 0 }
        initial_height = { unit = "mm", required = false, constant = true, aliases = ["höhe"] }
        stress = { unit = "MPa", formula = "force / area" }
        strain = { formula = "displacement / initial_height" }
        [columns.area]
        unit = "mm^2"
        required = false
        constant = true
        formula = ["pi * diameter**2 / 4", "width * thickness"]
        [models.line]
        formula = "stress ~ modulus * strain"
    """,
    "rig.warming": """
        title = "Logged warming"
        series = ["vessel"]
        logged = true
        [columns]
        vessel = { type = "text", required = false }
        time = { unit = "s", min = 0, aliases = ["test time", "время"] }
        temperature = { unit = "degC", min = 0, max = 100, aliases = ["temp", "T", "температура"] }
        rise = { unit = "K", required = false, difference = true }
        [models.line]
        formula = "temperature ~ start + rate * time"
    """,
    "rig.life": """
        title = "Lives"
        series = ["material", "geometry", "stress_ratio"]
        pool = true
        [columns]
        material = { type = "text", required = false }
        geometry = { type = "text", required = false }
        stress_ratio = { required = false }
        stress = { unit = "MPa", above = 0, aliases = ["stress amplitude", "напряжение"] }
        cycles = { above = 0, aliases = ["N"] }
        [columns.runout]
        type = "boolean"
        required = false
        true_words = ["runout", "not broken"]
        false_words = ["failure", "broken"]
        opposite_aliases = ["failed"]
        note_aliases = ["comment"]
        [models.line]
        formula = "log10(cycles) ~ intercept - slope * log10(stress)"
        runout = "runout"
    """,
    "rig.loss": """
        title = "Mass loss"
        series = ["material", "specimen", "load"]
        pool = true
        [columns]
        material = { type = "text", required = false }
        specimen = { type = "text", required = false }
        load = { unit = "N", required = false }
        holder = { type = "text", required = false }
        distance = { unit = "km", min = 0 }
        mass = { unit = "g", required = false }
        mass_loss = { unit = "mg", formula = "1000 * (at_lowest(mass, distance) - mass)" }
        density = { unit = "g/cm^3", required = false, constant = true }
        hardness = { unit = "MPa", required = false }
        [models.steady]
        formula = "mass_loss ~ rate * distance"
    """,
    "rig.capture": """
        title = "Capture"
        pool = true
        checks = [{ holds = "outlet <= inlet", message = "More left than came in.", severity = "warning" }]
        [columns]
        inlet = { unit = "g/m^3", required = false, above = 0 }
        outlet = { unit = "g/m^3", required = false, min = 0 }
        efficiency = { formula = "1 - outlet / inlet", max = 1 }
        pore = { unit = "um", required = false }
        layers = { required = false, default = 1.0 }
        inlet_temperature = { unit = "K", required = false }
        outlet_temperature = { unit = "K", required = false }
        [models.by_pore]
        formula = "efficiency ~ 1 - exp(-capture * pore)"
    """,
    "rig.phase": """
        title = "Conversion"
        pool = true
        [columns]
        hold_time = { unit = "min", aliases = ["time"] }
        converted = { unit = "%", min = 0, max = 100, detection_limit = "detection_limit" }
        detection_limit = { unit = "%", required = false, constant = true }
        [models.line]
        formula = "converted ~ rate * hold_time"
    """,
}


def catalog_of(texts):
    """Only these studies, so that no change to a built-in one moves a test."""
    return Catalog(texts, frozenset(), {}, frozenset())


CATALOG = catalog_of(STUDIES)


def source(text, study=None, *, toml="", path="a.csv"):
    settings = FolderSettings().merged_with(toml.encode(), "rigfit.toml")
    return Source(path, text.encode() if isinstance(text, str) else text, settings, study)


@dataclass
class Taken:
    """One file's share of an intake."""

    intake: Intake
    file: int = 0

    @property
    def verdict(self):
        return self.intake.verdicts[self.file]

    @property
    def rows(self):
        assert self.verdict.accepted, self.verdict.problems
        rows = self.intake.rows[self.verdict.study]
        return rows.filter(rows[FILE] == self.file)

    def __getitem__(self, column):
        return self.rows[column].to_list()

    @property
    def lines(self):
        return self[LINE]

    @property
    def series(self):
        """Each row's series name."""
        return [self.intake.series[number].name for number in self[SERIES]]

    @property
    def found(self):
        """(severity, code, line, column) of each problem."""
        return [(p.severity, p.code, p.line, p.column) for p in self.verdict.problems]

    @property
    def said(self):
        return "\n".join(problem.message for problem in self.verdict.problems)


def take(text, study=None, *, catalog=CATALOG, **keywords):
    return Taken(take_in([source(text, study, **keywords)], catalog))
