"""The report's maps and charts, each under its caption."""

import base64
from collections.abc import Callable, Iterable
from functools import partial

from matplotlib.figure import Figure

from floodcarbon.report.content import Image, Picture
from floodcarbon.report.figures import charts, many, maps, opening
from floodcarbon.report.figures.drawing import house_style, rendered
from floodcarbon.report.figures.gallery import Gallery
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
_ALL: dict[str, Drawer] = {**MAPS, **CHARTS, **_OPENING}
CAPTIONS = tuple(_ALL)


def image(results: Results, caption: str) -> Image | None:
    """Draw one figure. None if the results have nothing to show there."""
    with house_style(results):
        if (figure := _ALL[caption](results)) is None:
            return None
        png, svg = rendered(figure, "png"), rendered(figure, "svg")
        return Image(base64.b64encode(svg).decode(), png, float(figure.get_figwidth()))


def gallery(results: Results, images: dict[str, Image | None]) -> Gallery:
    """Return all that the report shows. Those not yet among `images` are drawn, from the first."""
    for caption in CAPTIONS:
        if caption not in images:
            images[caption] = image(results, caption)

    def pictures(captions: Iterable[str]) -> list[Picture]:
        drawn = ((caption, images[caption]) for caption in captions)
        return [Picture(_in_full(results, caption), image) for caption, image in drawn if image]

    return Gallery(pictures(_OPENING), pictures(CHARTS), pictures(MAPS))


def _in_full(results: Results, caption: str) -> str:
    """Return the caption to print, which for some figures depends on the results."""
    if caption in _OPENING:
        return (
            opening.map_caption(results)
            if caption == OPENING_MAP
            else opening.chart_caption(results)
        )
    if _ALL[caption] in (maps.zones, charts.hypsography):
        return f"{caption} ({results['zones']['depth_basis'].iloc[0]} depths)"
    return caption
