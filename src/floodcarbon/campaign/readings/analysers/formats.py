"""What each maker's file looks like. To add one, declare it here."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Format:
    """The layout of one maker's files.

    Columns are named by patterns, in which {gas} stands for CO2, CH4 or N2O.
    """

    name: str
    header: str
    """Finds the line of column names."""
    separator: str = ""
    time: tuple[str, ...] = ()
    """The columns that make up a time. Empty for the files that `automatic_chambers` reads."""
    dry: str = ""
    """The column of a gas in dry air."""
    wet: str = ""
    """The column of a gas in moist air."""
    water: str = ""
    """The column of water vapour."""
    ppm_per_unit: Mapping[str, float] = field(default_factory=dict)
    """The factor to ppm of each gas or H2O, where it is not 1 and the file does not state it."""
    row: str = r"\s*\d"
    """How a row of readings starts."""
    date_order: str = ""
    """The maker's order of day and month, "dmy" or "mdy", if it is fixed."""
    sound: tuple[str, float] | None = None
    """A status column, and its value when all is well."""
    closure_mark: str = ""
    """A line that opens a closure."""
    precision_ppm: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Each gas's precision, by a pattern that finds the model in the file's head.

    The figures are goFlux's defaults.
    """


LI_8100 = "LI-COR LI-8100"
FORMATS = (
    Format(
        name="Los Gatos",
        header=r"^\s*(SysTime,\s*)?Time,.*\[(CH4|CO2|N2O)\]",
        separator=",",
        time=("Time",),
        dry=r"\[{gas}\]d_ppm",
        wet=r"\[{gas}\]_ppm",
        water=r"\[H2O\]_ppm",
        sound=("Fit_Flag", 3),
        precision_ppm={
            r"\[N2O\]": {},
            "BATT_PERCENT": {"CO2": 0.35, "CH4": 0.0009},
            "": {"CO2": 0.2, "CH4": 0.0014},
        },
    ),
    Format(
        name="LI-COR trace gas",
        header=r"^DATAH\t",
        separator="\t",
        time=("DATE", "TIME"),
        dry="{gas}",
        water="H2O",
        row=r"DATA\t",
        sound=("DIAG", 0),
        precision_ppm={"LI-7810": {"CO2": 3.5, "CH4": 0.0006}},
    ),
    Format(
        name="LI-COR LI-850",
        header=r"^System_Date_",
        separator="\t",
        time=("System_Date.*", "System_Time.*"),
        wet=r"{gas}_\(.mol_mol.*",
        water=r"H2O_\(mmol_mol.*",
        ppm_per_unit={"H2O": 1e3},
    ),
    Format(name=LI_8100, header=r"^LI-8100[^\t\n]*:\t"),
    Format(name="LI-COR Smart Chamber", header=r'\A\s*\{[\s\S]*"datasets"\s*:\s*\[[\s\S]*"reps"'),
    Format(
        name="Picarro",
        header=r"^DATE +TIME +.*EPOCH_TIME",
        separator=r"\s+",
        time=("DATE", "TIME"),
        dry="{gas}_dry",
        wet="{gas}",
        water="H2O",
        ppm_per_unit={"H2O": 1e4},
        sound=("ALARM_STATUS", 0),
        precision_ppm={
            "N2O_dry": {"CO2": 0.24, "CH4": 0.0003},
            "Battery_Current": {"CO2": 0.025, "CH4": 0.0001},
        },
    ),
    Format(
        name="Gasmet",
        header=r"^Line\tDate\tTime\tSpectrumFile",
        separator="\t",
        time=("Date", "Time"),
        wet=".* {gas}",
        water=".* H2O",
        precision_ppm={"IFG Center": {"CO2": 1.6, "CH4": 0.013}},
    ),
    Format(
        name="Aeris",
        header=r"^Time Stamp,Inlet Number",
        separator=",",
        time=("Time Stamp",),
        dry=r"{gas} \(pp[mb]\)",
        water=r"H2O \(ppm\)",
        date_order="mdy",
        precision_ppm={"": {"CH4": 0.001}},
    ),
    Format(
        name="PP Systems EGM-5",
        header=r"^Tag\(M\d\),\s*Date",
        separator=",",
        time=("Date", "Time"),
        wet="{gas}",
        water="H2O",
        ppm_per_unit={"H2O": 1e3},  # mbar, in air of about one bar
        row=r"M\d,",
        date_order="dmy",
        closure_mark="Start",
        precision_ppm={"": {"CO2": 3}},
    ),
    Format(
        name="PP Systems EGM-4",
        header=r"^;Plot\tRecNo",
        separator="\t",
        time=("Month", "Day", "Hour", "Min", "Input E"),
        wet="{gas} Ref",
        water="mb Ref",
        ppm_per_unit={"H2O": 1e3},
    ),
    Format(
        name="HealthyPhoton",
        header=r"^time\t.*concentration_pp",
        separator="\t",
        time=("time",),
        dry="{gas}concentration_pp[mb]",
        water="H2Oconcentration_ppm",
    ),
)
