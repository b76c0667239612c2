"""The words of a column's header, in one spelling whatever their language, case and accents."""

import re
import unicodedata
from functools import lru_cache

# Each of our words, then others for it: English, Spanish, Portuguese, French, German, and
# some Italian.
_QUANTITIES = """
area areas superficie flache flaeche oberflache aire
depth depths profundidad profundidade profondeur tiefe wassertiefe prof
elevation elev altitude altitud elevacion elevacao cota cote hohe hoehe
level stage nivel niveau pegel wasserstand
longitude lon long lng longtitude longitud longitudine langengrad laengengrad
latitude lat latitud latitudine breitengrad
easting rechtswert
northing hochwert
year yr ano anio annee jahr
built completed completion comp constructed construction commissioned
built construccion construcao conclusao terminacion achevement fertigstellung inbetriebnahme
name nombre nome nom
date fecha data datum
time hora heure uhrzeit zeit tiempo temps
start inicio debut beginn
end fin fim ende
hours horas heures stunden
site sitio standort
stratum estrato strate
season temporada saison jahreszeit
class clase classe klasse
kind tipo art type
value valor valeur wert
unit units unidad unidade unite einheit
temperature temp temperatura temperatur
pressure presion pressao pression druck luftdruck
volume vol volumen
length longueur comprimento
width ancho anchura largura largeur
flow caudal vazao debit abfluss
wind viento vento vent
fuel combustible combustivel carburant kraftstoff
carbon carbono carbone kohlenstoff
gas gaz
ch4 methane metano methan
water agua dagua eau wasser lamina espejo espelho
reservoir res embalse reservatorio albufeira retenue invaso serbatoio stausee speicher
lake lago lac see
catchment drainage basin watershed cuenca bacia bassin drenagem drenaje einzugsgebiet
dam presa barragem barrage diga talsperre
plant central centrale usina kraftwerk
"""
_UNITS = """
m meter meters metre metres metro metros
ft feet foot pies pes pieds fuss
ha hectare hectares hectarea hectareas hektar
acres acre
l litre litres liter liters litro litros
s sec seconds segundos secondes sekunden
min minutes minutos minuten
c celsius degc
percent pct pourcent prozent porcentaje
"""
_OURS = {
    spelling: line.split()[0]
    for line in (_QUANTITIES + _UNITS).splitlines()
    for spelling in line.split()
}
_SQUARED = "(?:squared?|sq|cuadrados?|quadrados?|carres?|quadrat)"
_METRES, _KILOMETRES = "m|met(?:er|re|ro)s?", "km|[kq]u?ilomet(?:er|re|ro)s?"
# Several words that are one of ours, and German compounds that are two.
_PHRASES = {
    rf"{_SQUARED} ?(?:{_KILOMETRES})|(?:{_KILOMETRES}) ?{_SQUARED}|km 2|skm": "km2",
    rf"{_SQUARED} ?(?:{_METRES})|(?:{_METRES}) ?{_SQUARED}|m 2|qm": "m2",
    "m l": "ml",
    "k pa": "kpa",
    "h pa": "hpa",
    "mm hg": "mmhg",
    "(?:deg|degrees) (?:c|celsius)": "c",
    "per cent|por ciento|por cento|pour cent": "percent",
    "estacion del ano": "season",
    "baujahr|mise en (?:eau|service)": "year built",
    "(?:wasser|see|stau|stausee|speicher)(?:ober)?flae?che": "water area",
    "einzugs(?:gebiets)?flae?che": "catchment area",
    "wassertemperatur": "water temperature",
    "lufttemperatur": "air temperature",
}
_LINKS = {"of", "the", "per", "de", "del", "da", "do", "du", "des", "der", "la", "le", "el", "por"}
_BEFORE_A_UNIT = {"in", "en", "em"}
UNIT_WORDS = frozenset(
    "m ft cm km m2 cm2 km2 ha acres l ml m3 cm3 s min day c kpa hpa mbar mmhg atm ppm ppb percent "  # noqa: SIM905
    "t kg g mg ug mol mmol umol nmol bq mbq dpm pci ueq meq caco3 dry wet d".split()
)


def without_accents(text: str) -> str:
    """Return text with plain letters and digits: é is e, ² is 2, and µ is u."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text).replace("μ", "u")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=8192)
def header_key(header: object) -> str:
    """Return the form in which headers compare: "Área (ha)" is the same as area_ha."""
    text = without_accents(str(header)).casefold()
    return re.sub(r"[\W_]+|(?<![a-z])per(?![a-z])", "", text)


@lru_cache(maxsize=8192)
def words_of(header: str) -> tuple[str, ...]:
    """Return a header's words as we spell them: "Profundidad (pies)" gives depth and ft."""
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", without_accents(header)).casefold()
    text = re.sub(r"\b[dl]['’]", "", text).replace("%", " percent ")
    text = " ".join(re.findall(r"[^\W_]+", text))
    for phrase, word in _PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})\b", word, text)
    words = text.split()
    # As the last word, "in" is inches.
    kept = [word for word in words[:-1] if word not in _LINKS | _BEFORE_A_UNIT] + words[-1:]
    return tuple(_OURS.get(word, word) for word in kept)


def split_unit(name: str) -> tuple[str, tuple[str, ...]]:
    """Split one of our column names into its quantity and the words of its unit.

    "flow_m3_per_s" gives "flow" and (m3, s). A name that is all unit, such as "ppm", stays whole.
    """
    parts = name.casefold().split("_")
    count = len(parts)
    while count and parts[count - 1] in UNIT_WORDS | {"per"}:
        count -= 1
    unit = tuple(part for part in parts[count:] if part != "per")
    return "_".join(parts[:count] or parts), unit
