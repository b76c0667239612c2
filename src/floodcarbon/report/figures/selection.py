"""The report's maps and charts, each under its caption."""

import base64
from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from floodcarbon.report.figures import charts, maps
from floodcarbon.report.figures.drawing import house_style, rendered
from floodcarbon.report.figures.gallery import Gallery
from floodcarbon.report.figures.locator import locator_map
from floodcarbon.results import Results

Drawer = Callable[[Results], Figure | None]
MAPS: dict[str, Drawer] = {
    "Cover before flooding": maps.cover,
    "Depth zones": maps.zones,
    "Carbon density of the flooded land": maps.carbon,
    "Strata": maps.strata,
    "Watershed": maps.watershed,
    "Base sampling sites (of the first season, in a campaign)": maps.sites,
    "Diffusive methane at the sites, all seasons": partial(maps.site_values, survey="chambers"),
    "Bubbling methane at the sites, all seasons": partial(maps.site_values, survey="funnels"),
    "The reservoirs": maps.reservoirs,
}
CHARTS: dict[str, Drawer] = {
    "The measured balance, with the net's 95% interval": charts.waterfall,
    "Where the measured net's uncertainty comes from": charts.budget,
    "The methods on their lifetime means, with this reservoir's two ranges": charts.methods,
    "Emissions year by year, and summed. A band covers only the typed ranges": charts.timeline,
    "Emissions by pathway": charts.pathways,
    "Sensitivity of the mass balance, one parameter at a time": charts.tornado,
    "Lifetime intensity beside other kinds of generation": charts.intensity,
    "Intensity year by year, without construction": charts.yearly_intensity,
    "Carbon flooded, by class and pool": charts.carbon,
    "Area and volume against level": charts.hypsography,
    "Water levels compared": lambda results: (
        charts.levels(results) if "levels" in results.tables else None
    ),
    "The largest emitters, with the 95% intervals of their zones' mean factors": charts.ranking,
    "The series over the years, with each total's 95% interval": charts.trend,
}
LOCATOR = "Where the reservoir is"
_ALL: dict[str, Drawer] = {**MAPS, **CHARTS, LOCATOR: locator_map}
CAPTIONS = tuple(_ALL)


def image(results: Results, caption: str) -> str:
    """As SVG in base 64; empty if the results have nothing to show there."""
    with house_style(results):
        figure = _ALL[caption](results)
        return base64.b64encode(rendered(figure, "svg")).decode() if figure else ""


def gallery(results: Results, images: dict[str, str]) -> Gallery:
    """All that the report shows. Those not yet among `images` are drawn, from the first."""
    for caption in CAPTIONS:
        if caption not in images:
            images[caption] = image(results, caption)
    headings = (("Maps", MAPS), ("Charts", CHARTS))
    shown = {heading: list(_captioned(results, own, images)) for heading, own in headings}
    return Gallery(images[LOCATOR], shown)


def _captioned(
    results: Results, drawers: dict[str, Drawer], images: dict[str, str]
) -> Iterator[tuple[str, str]]:
    for caption in filter(images.get, drawers):
        is_of_depths = drawers[caption] in (maps.zones, charts.hypsography)
        basis = f" ({results['zones']['depth_basis'].iloc[0]} depths)" if is_of_depths else ""
        yield caption + basis, images[caption]
