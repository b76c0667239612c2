"""The report's account of how this one result was worked out, and its references."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import pandas as pd

from floodcarbon import data
from floodcarbon.common import names
from floodcarbon.common.notices import DATA_TOPIC
from floodcarbon.engine.warming import warming_named
from floodcarbon.methods import METHODS
from floodcarbon.report.content import Block, Heading, Table, Text
from floodcarbon.report.decision import table_of
from floodcarbon.report.numbers import cell_text, chemical, words
from floodcarbon.report.summary.phrases import joined
from floodcarbon.report.titles import method_name, parameter_name
from floodcarbon.results import Results

_GROSS_AND_NET = (
    "A gross figure is what leaves the water. A net figure takes off what the same ground would "
    "have emitted or absorbed without the dam. Emissions are highest in the first years, while "
    "flooded carbon decays, so one year's rate and a mean over the reservoir's life are far apart. "
    "Figures on different bases should not be averaged."
)
_SCATTER = (
    "No method predicts one reservoir's methane much better than a constant does. Each prediction "
    "interval is the scatter of measured reservoirs about that method, for the gases that it "
    "counts, with that method's bias. So it may lie mostly above the prediction. A verdict's "
    "chance is read from the same distribution as the intervals of the result that it rests on."
)
_ON_THE_ELLIPSOID = (
    "Areas and lengths were measured on the WGS 84 ellipsoid, and a raster's cell counts by the "
    "share of it that is covered."
)


def methods_used(results: Results) -> list[str]:
    if "reservoirs" in results.tables:
        return [results.provenance["settings"]["inventory"]["method"]]
    table = results.tables.get("summary", results.tables.get("dams"))
    return [] if table is None else [name for name in table["method"].unique() if name in METHODS]


def methods_section(results: Results) -> Iterator[Block]:
    """Yield the chapter Methods: the inputs, the calculation, and what each method counts."""
    settings, methods = results.provenance["settings"], methods_used(results)
    yield Heading("Methods", anchor="methods")
    if inputs := " ".join(_inputs(results, settings)):
        yield Text(inputs)
    if methods:
        yield Text(_calculation(results, methods))
        yield Heading("Why the methods differ" if len(methods) > 1 else "What the method counts", 2)
        yield Text(_GROSS_AND_NET)
        for subject, text, cautions in dict.fromkeys(METHODS[name].words for name in methods):
            yield Text(joined(text, cautions), "bullet", subject)
        if "reservoirs" not in results.tables and any(METHODS[name].predicts for name in methods):
            yield Text(_SCATTER)
    if results.notes:
        yield Heading("How the methods were applied", 2)
        yield from (Text(note, "bullet") for note in results.notes)


def _file(source: Any) -> str:
    """Return the names of the files of a setting, without their folders and options."""
    paths = source if isinstance(source, list) else [source]
    return names.listing([PurePath(str(path).partition("|")[0]).name for path in paths], 3)


def _inputs(results: Results, settings: dict[str, Any]) -> Iterator[str]:
    """Yield a sentence for each input that the result rests on."""
    reservoir, tables = settings.get("reservoir", {}), results.tables
    if "reservoirs" in tables:
        source = _file(settings["inventory"]["reservoirs"])
        reservoirs = names.counted(len(tables["reservoirs"]), "reservoir")
        yield f"The inventory takes its {reservoirs} from {source}."
    if "dams" in tables:
        source = _file(settings["portfolio"]["dams"])
        yield f"What is known of the {names.counted(len(tables['dams']), 'dam')} is from {source}."
    if "flood" in results.layers:
        level_m = cell_text(tables["hypsography"]["level_m"].max())
        yield (
            "The reservoir was drawn by flooding the elevation model "
            f"{_file(settings['terrain']['dem'])} behind the dam, to a level of {level_m} m."
        )
    elif "outline" in reservoir:
        yield f"The reservoir's outline is from {_file(reservoir['outline'])}."
    elif "area_ha" in reservoir:
        yield f"The reservoir's area of {reservoir['area_ha']:,g} ha was given."
    if "hypsography" in tables:
        yield f"Its depths are {tables['zones']['depth_basis'].iloc[0]}."
    if "areas" in tables:
        classes = int((tables["areas"]["flooded_ha"] > 0).sum())
        yield f"The land under it was divided into classes of cover, {classes} in all."
    if "carbon" in tables:
        yield "The flooded carbon is each class's area times its carbon density."
    if any(
        "Polygon" in kind
        for layer in results.layers.values()
        for kind in layer.head().geom_type.dropna()
    ):
        yield _ON_THE_ELLIPSOID
    if "site_values" in tables:
        visits = tables["site_values"].groupby("survey", sort=False).size()
        surveys = [f"{count:,} for {words(survey).lower()}" for survey, count in visits.items()]
        yield f"The measurements come from these numbers of site visits: {names.in_words(surveys)}."


def _calculation(results: Results, methods: list[str]) -> str:
    """Return a paragraph that names the release, methods, warming potentials and climate."""
    settings, version = (
        results.provenance["settings"],
        results.provenance["versions"]["floodcarbon"],
    )
    warming = warming_named(settings["gwp"])
    sentences = [
        f"Emissions were calculated with floodcarbon {version}, by "
        f"{names.in_words(map(method_name, methods))}.",
        chemical(
            f"A tonne of methane counts as {warming['CH4']:g} tonnes of CO2 equivalent (CO2e), and "
            f"one of nitrous oxide as {warming['N2O']:g} (warming potentials: {warming.name})."
        ),
    ]
    if climate := results.provenance.get("climate"):
        origin = "as found from its place" if settings.get("climate") == "auto" else "as given"
        sentences.append(f"The climate zone is {climate.replace('_', ' ')}, {origin}.")
    return " ".join(sentences)


class Sources:
    """The factors and equations that a result rests on, with their publications numbered."""

    def __init__(self, results: Results) -> None:
        self._rows = results.tables.get("sources", pd.DataFrame(columns=["topic", "source"]))
        cited = " ".join(self._rows["source"])
        if "other_generation" in results.tables:
            cited += data.AR5
        self._publications = [title for title in data.PUBLICATIONS if title in cited]

    def references(self) -> Iterator[Block]:
        credits = self._rows[self._rows["topic"] == DATA_TOPIC]
        if self._publications or len(credits):
            yield Heading("References", anchor="references")
        for number, title in enumerate(self._publications, 1):
            yield Text(f"[{number}] {title}.", "reference")
        if len(credits):
            yield Heading("Public data", 2)
            yield from (
                Text(row.source, "reference", f"{row.item}.") for row in credits.itertuples()
            )

    def tables(self) -> Iterator[Table]:
        """Yield a table for each topic, in which sources go by their numbers in the references."""
        for topic, rows in self._rows[self._rows["topic"] != DATA_TOPIC].groupby(
            "topic", sort=False
        ):
            is_method = topic.partition(", ")[0] in METHODS
            values = ["" if pd.isna(value) else f"{value:.6g}" for value in rows["value"]]
            yield table_of(
                method_name(*topic.split(", ", 1)) if is_method else topic,
                [
                    (
                        "Factor or equation",
                        "",
                        False,
                        [chemical(parameter_name(item)) for item in rows["item"]],
                    ),
                    ("Value", "", True, values),
                    ("Unit", "", False, list(map(chemical, rows["unit"]))),
                    ("Source", "", False, list(map(self._numbered, rows["source"]))),
                ],
            )

    def _numbered(self, source: str) -> str:
        for number, title in enumerate(self._publications, 1):
            source = source.replace(title, f"[{number}]")
        return source
