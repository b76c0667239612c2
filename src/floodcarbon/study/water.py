"""Settings for the depths of a reservoir, and for the strata in which it is sampled."""

from typing import Annotated

from floodcarbon.common import limits, vocabulary
from floodcarbon.study import needs
from floodcarbon.study.kinds import (
    VERTICAL_UNIT_MEANING,
    AnyLayer,
    Column,
    Flag,
    MaybeNumber,
    Number,
    Polygons,
    Section,
    TableFile,
    Vector,
    VerticalUnit,
    one_of,
    setting,
)
from floodcarbon.study.needs import Need, is_given, one_of_settings

_FOR_GRES = Need(lambda run: run.study.gres, "without G-res", ("emissions",))


class Depth(Section):
    """Depths. Give one of layer, bed, area_table and max_depth_m."""

    layer: AnyLayer = setting(
        None,
        "Depths: a raster, soundings (points or a table), or contour lines or polygons.",
        name="depth",
        needs=needs.SEDIMENTATION_DEPTH,
    )
    bed: AnyLayer = setting(
        None, "Bed elevations, in the same forms. Needs the level.", needs=needs.SEDIMENTATION_DEPTH
    )
    area_table: TableFile = setting(
        None,
        "Table of the area or the storage at each depth or level.",
        needs=needs.SEDIMENTATION_DEPTH,
    )
    max_depth_m: MaybeNumber = setting(
        None,
        "Maximum depth in metres, to model the depths from.",
        flag="max-depth",
        gt=0,
        le=1700,
        needs=(needs.SEDIMENTATION_DEPTH, _FOR_GRES),
    )
    mean_depth_m: MaybeNumber = setting(
        None,
        "Mean depth in metres, to shape that model. By default a third of the maximum.",
        flag="mean-depth",
        gt=0,
        needs=(needs.SEDIMENTATION_DEPTH, _FOR_GRES),
    )
    field: Column = setting(
        None,
        "Field or column that holds the depths or elevations; Z for the geometry's own.",
        name="depth_field",
        needs=needs.SURVEY_POINTS,
    )
    sign: Annotated[str | None, *one_of("sign", "positive", "negative")] = setting(
        None,
        "Sign of depths below the surface, where the values leave doubt.",
        name="depth_sign",
        needs=one_of_settings("depth.layer"),
    )
    band_label: Annotated[str | None, *one_of("limit", "shallower", "deeper")] = setting(
        None,
        "Which limit labels each contour band, where the bands leave doubt.",
        needs=needs.SURVEY_POINTS,
    )
    vertical_unit: VerticalUnit = setting(
        None,
        VERTICAL_UNIT_MEANING,
        needs=one_of_settings("depth.layer", "depth.bed", "depth.area_table", called="a survey"),
    )
    survey_level_m: MaybeNumber = setting(
        None,
        "Water level during the survey, if not full supply. A DEM then gives the ground above it.",
        flag="survey-level",
        ge=-500,
        le=9000,
        needs=needs.SURVEY,
    )
    keep_outliers: Flag = setting(
        False,
        "Keep soundings that look like a sounder's dropouts and spikes.",
        needs=needs.SURVEY_POINTS,
    )
    cell_m: MaybeNumber = setting(
        None,
        "Cell size for gridding soundings and contours, in metres.",
        flag="cell",
        gt=0.01,
        needs=Need(
            lambda run: (
                run.has_survey_points or (needs.SURVEY.is_met(run) and is_given(run, "terrain.dem"))
            ),
            needs.SURVEY_POINTS.without,
        ),
    )
    littoral_m: Number = setting(
        vocabulary.LITTORAL_M,
        "Depth at which the littoral zone ends, in metres.",
        flag="littoral-depth",
        gt=0,
        needs=needs.DEPTHS,
    )
    ebullition_m: Number = setting(
        vocabulary.EBULLITION_M,
        "Depth at which the ebullition zone ends, in metres.",
        flag="ebullition-depth",
        gt=0,
        needs=needs.DEPTHS,
    )
    slice_m: MaybeNumber = setting(
        None,
        "Thickness of the hypsography's slices, in metres.",
        flag="slice",
        ge=0.01,
        needs=needs.DEPTHS,
    )


class Strata(Section):
    """Strata, and the other areas that IEA campaigns sample. They are drawn when there is a dam."""

    layer: Polygons = setting(None, "Your own strata, in place of drawn ones.", name="strata")
    field: Column = setting(
        None,
        "Field that names the strata.",
        name="stratum_field",
        needs=one_of_settings("strata.layer"),
    )
    forebay_share: Number = setting(
        0.15,
        "Share of the distance from the dam to the farthest water that is forebay.",
        ge=0,
        le=1,
        needs=needs.DRAWN_STRATA,
    )
    upstream_share: Number = setting(
        0.33,
        "Share of that distance, at the far end, that is upstream.",
        ge=0,
        le=1,
        needs=needs.DRAWN_STRATA,
    )
    cove_width_m: MaybeNumber = setting(
        None,
        "Side arms narrower than this are coves. By default 3/4 of the main channel's median "
        "width.",
        flag="cove-width",
        gt=0,
        needs=needs.DRAWN_STRATA,
    )
    cove_length_m: MaybeNumber = setting(
        None,
        "Shortest side arm that is a cove. By default half that width.",
        flag="cove-length",
        ge=0,
        needs=needs.DRAWN_STRATA,
    )
    downstream_river: Vector = setting(None, "The river below the dam, as polygons or as a line.")
    downstream_width_m: MaybeNumber = setting(
        None,
        "Width of that river, if it is a line.",
        flag="downstream-width",
        gt=0,
        le=limits.BUFFER_M,
        needs=needs.DOWNSTREAM_RIVER,
    )
    downstream_length_km: MaybeNumber = setting(
        None,
        "Length of the downstream reach. By default all of the river.",
        gt=0,
        needs=needs.DOWNSTREAM_RIVER,
    )
    bank_buffer_m: Number = setting(
        2.0,
        "Width of the strip along river banks where bubbles rise.",
        flag="bank-buffer",
        gt=0,
        le=limits.BUFFER_M,
        needs=one_of_settings("strata.downstream_river", "cover.river", called="a river"),
    )
    sedimentation_zone: Polygons = setting(None, "Where sediment settles for good.")
    sedimentation_depth_m: MaybeNumber = setting(
        None, "In its place, the depth below which it does.", flag="sedimentation-depth", ge=0
    )
