"""Fonts for names in scripts that Matplotlib's own font lacks."""

import unicodedata
from collections.abc import Iterable
from functools import cache

from floodcarbon.common import names
from floodcarbon.common.notices import warn
from floodcarbon.results import Results

DEFAULT_FONT = "DejaVu Sans"
_NAME_COLUMNS = ("site", "stratum", "season", "compartment", "label", "name")
_FIRST_UNUSUAL = "\u0500"  # after Latin, Greek and Cyrillic
# Their letters join, or run from the right. Matplotlib sets them so from 3.11.
_SHAPED = ("\u0590", "\u0dff")


def unusual_names(results: Results) -> frozenset[str]:
    """Return the names that a map or chart may show, and that may need another font."""
    return frozenset(
        text
        for name in ("sites", "strata", "compartments", "areas", "dams")
        if name in results.tables
        for column in results[name].columns.intersection(_NAME_COLUMNS)
        for text in map(str, results[name][column].unique())
        if any(letter >= _FIRST_UNUSUAL for letter in _letters([text]))
    )


def _letters(texts: Iterable[str]) -> set[str]:
    return {
        letter for text in texts for letter in text if unicodedata.category(letter)[0] not in "CZ"
    }


@cache
def fonts_for(texts: frozenset[str]) -> tuple[list[str], set[str]]:
    """Return the font families to set `texts` in, and the letters that no installed font has."""
    from matplotlib import font_manager

    families, missing = [DEFAULT_FONT], _letters(texts)
    if missing:
        missing -= _drawn_by(font_manager.findfont(DEFAULT_FONT), missing)
    # Matplotlib's own list of fonts is made once, and lacks those installed since.
    paths = sorted(font_manager.findSystemFonts(), key=_plainness) if missing else []
    drawn = {path: _drawn_by(path, missing) for path in paths}
    while drawn:
        best = max(drawn, key=lambda path: len(drawn[path] & missing))
        found = drawn[best] & missing
        if not found:
            break
        font_manager.fontManager.addfont(best)
        families.append(font_manager.get_font(best).family_name)
        missing -= found
    return families, missing


def _plainness(path: str) -> tuple[int, str]:
    """Return a sort key that puts the files of plain fonts first."""
    return sum(
        word in path.lower() for word in ("bold", "italic", "oblique", "serif", "mono")
    ), path


def _drawn_by(path: str, letters: set[str]) -> set[str]:
    """Return those of `letters` that the font at `path` can draw."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return set()
    is_usable = font.scalable and not any(
        word in font.family_name for word in ("Emoji", "Last Resort", "LastResort")
    )
    return {letter for letter in letters if is_usable and font.get_char_index(ord(letter))}


def report_illegible(results: Results) -> None:
    """Warn of names that the PDF site map cannot show properly.

    A PDF holds its own letters, whereas a browser finds those of the report by itself.
    """
    if not (texts := unusual_names(results)):
        return
    import matplotlib

    missing = fonts_for(texts)[1]
    if boxed := sorted(text for text in texts if missing & set(text)):
        warn(
            f"No installed font has the letters of {names.listing(boxed, 5)}, so site_map.pdf "
            "shows boxes for them. Install one, such as Noto Sans for that script."
        )
    joined = sorted(
        text for text in texts if any(_SHAPED[0] <= letter <= _SHAPED[1] for letter in text)
    )
    if joined and matplotlib.__version_info__ < (3, 11):
        warn(
            f"site_map.pdf sets {names.listing(joined, 5)} letter by letter. Upgrade Matplotlib "
            "to 3.11."
        )
