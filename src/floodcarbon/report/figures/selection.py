"""The report's maps and charts, each under its caption."""

import base64
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from matplotlib.figure import Figure

from floodcarbon.report.content import Gallery, Image, Picture
from floodcarbon.report.figures import charts, many, maps, opening
from floodcarbon.report.figures.drawing import house_style, rendered
from floodcarbon.report.figures.locator import locator_map
from floodcarbon.results import Results

Drawer = Callable[[Results], Figure | None]
OPENING_MAP, OPENING_CHART = "Where it is", "The result at a glance"
MAPS: dict[str, Drawer] = {
    "Cover before flooding": maps.cover,
    "Depth zones": maps.zones,
    "Carbon density of the flooded land": maps.carbon,
    "Strata": maps.strata,
    "Watershed": maps.watershed,
    "Base sampling sites (of the first season, in a campaign)": maps.sites,
    "Diffusive methane at the sites, all seasons": partial(maps.site_values, survey="chambers"),
    "Bubbling methane at the sites, all seasons": partial(maps.site_values, survey="funnels"),
    "The reservoirs": many.reservoirs_map,
    "The dams": many.dams_map,
    "Where the reservoir is": lambda results: (
        None if maps.outline_layer(results) is None else locator_map(results)
    ),
}
CHARTS: dict[str, Drawer] = {
    "The measured balance, with the total's 95% confidence interval": charts.waterfall,
    "Where the measured total's uncertainty comes from": charts.budget,
    "The model, scaled to pass through the measured years": charts.calibration,
    "The methods on their lifetime means, with their prediction intervals": charts.methods,
    "Emissions year by year, and summed. A band covers only the study's ranges": charts.timeline,
    "Emissions by pathway": charts.pathways,
    "Sensitivity of the mass balance, one parameter at a time": charts.tornado,
    "Lifetime intensity beside other kinds of generation": charts.intensity,
    "Intensity year by year, without construction": charts.yearly_intensity,
    "Carbon flooded, by class and pool": charts.carbon,
    "Area and volume against level": charts.hypsography,
    "Water levels compared": lambda results: (
        charts.levels(results) if "levels" in results.tables else None
    ),
    "The largest emitters, with the 95% intervals of their zones' mean factors": many.ranking,
    "The series over the years, with each total's 95% interval": many.trend,
    "The dams ranked, with their prediction intervals": many.dams_ranked,
    "Running total of emissions against energy, from the lowest intensity": many.running_total,
}
_OPENING: dict[str, Drawer] = {OPENING_MAP: opening.small_map, OPENING_CHART: opening.small_chart}


def gallery(results: Results, **kinds: bool) -> Gallery:
    """Draw the report's figures, but for any kind that is switched off, as by `maps=False`."""
    drawers = {"opening": _OPENING, "charts": CHARTS, "maps": MAPS}
    wanted = (drawers[kind] if kinds.get(kind, True) else {} for kind in Gallery._fields)
    return Gallery(*(list(pictures(results, of_kind)) for of_kind in wanted))


def pictures(results: Results, drawers: Mapping[str, Drawer]) -> Iterator[Picture]:
    """Yield the figure of each drawer that has something to show, under its caption."""
    for caption, draw in drawers.items():
        with house_style(results):
            if (figure := draw(results)) is None:
                continue
            png, svg = rendered(figure, "png"), rendered(figure, "svg")
        if draw in (maps.zones, charts.hypsography):
            caption += f" ({results['zones']['depth_basis'].iloc[0]} depths)"
        elif caption in _OPENING:
            is_map = caption == OPENING_MAP
            caption = opening.map_caption(results) if is_map else opening.chart_caption(results)
        yield Picture(caption, Image(base64.b64encode(svg).decode(), png, figure.get_figwidth()))
