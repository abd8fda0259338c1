"""What the headers of a level book say, in English, German, French, Spanish and Dutch.

They are phrases, such as `Zielweite Rückblick` or `B.S. upper (m)`, so they are read word by word.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from ...model.observation_types import ANGULAR
from ..tables.cells import looks_like_number
from ..tables.columns import KIND_BY_KEY, OBSERVATION_COLUMNS
from ..tables.headers import folded, read_header, unit_named

SIGHTS = BACKSIGHT, INTERMEDIATE, FORESIGHT = "backsight", "intermediate", "foresight"
OF_SIGHT = {BACKSIGHT: "back", INTERMEDIATE: "intermediate", FORESIGHT: "fore"}  # as in `back_distance`

_VOCABULARY = {
    BACKSIGHT: "bs backsight backsite backshot backreading plussight ruckblick rueckblick rb arriere ar lar atras "
    "espalda vat achter achterwaarts",
    INTERMEDIATE: "ifs int inter interm intermedia intermediate sideshot ss zwischenblick zwischen seitenblick "
    "seitblick zb intermediaire rayonnement intermedio vi tussen zij zijslag is",
    FORESIGHT: "fs fore foresite front minussight vorblick vor vb avant av lav adel adelante frente vad voor "
    "voorwaarts",
    "forward": "forward fwd outward out hin hinweg hinmessung aller ida heen heengang run1 dh1",
    "back": "back backward bwd rev return reverse ruck rueck zuruck ruckweg rueckweg ruckmessung rueckmessung retour "
    "vuelta regreso terug teruggang run2 dh2",
    "outer": "upper top lower bottom bot low oben ober oberer unten unter unterer sup superieur superieure haut inf "
    "inferieur inferieure bas superior inferior hs s1 s2 boven onder",
    "middle": "middle mid centre center mitte mittlerer niveleur niv milieu median medio central hm midden",
    "mean": "mean average avg mittel mittelwert moyen moyenne media promedio gemiddeld gemiddelde",
    "length": "distance distances dist length len stadia km zielweite weite entfernung strecke distanz lange laenge "
    "weglange portee longueur distancia longitud afstand lengte",
    "chainage": "chainage ch cumulative cum stationierung pk abscisse cumulee progresiva acumulada abscisa metrering",
    "rise": "rise steigt steigen steigung montee sube subida stijging",
    "fall": "fall fallt faellt fallen gefalle descente baja bajada daling",
    "height_difference": "dh dz dn deltah diff difference heightdiff hdiff unterschied denivelee denivele "
    "denivellation desnivel diferencia verschil",
    "collimation": "hi ih hoc hc hpc hofi hofc hoi collimation collimatio instrumentheight heightofinstrument "
    "instrumentlevel horizont instrumentenhohe instrumentenhorizont geratehorizont zielhohe ziellinie visurhohe "
    "plandevisee hauteurinstrument ai alturainstrumental alturainstrumento alturadeinstrumento alturadelinstrumento "
    "altinst altinstr cotainst planodecomparacion cotainstrumental vizierlijn vizierhoogte instrumenthoogte",
    "level": "rl reduced reducedle level levels elevation elevations elev height heights ht niveau altitudes cotas "
    "hohe hoehe hohen hoehen nn nhn altitude alt cote cota elevacion altura hoogte nap",
    "correction": "correction corr adjustment verbesserung verb compensation correccion correctie",
    "adjusted": "adjusted adj corrected final verbesserte ausgeglichene endgultige endg compensee corrigee corregida "
    "compensada ajustada gecorrigeerde",
    "interval": "interval intervals intervall intervalle intervalo",
    "from": "from start von vom desde van depart",
    "to": "to end nach bis vers hasta naar tot arrivee",
    "point": "point points section pt pnt peg name mark benchmark target position location punkt pkt pnr ziel repere "
    "punto pv punt",
    "station": "station stn sta standpunkt estacion est standplaats",
    "number": "id no nr num number nummer numero",
    "setup": "setup aufstellung stand opstelling slag",
    "setups": "setups nsetups numsetups aufstellungen stations estaciones slagen",
    "remarks": "remark remarks note notes comment comments description desc bemerkung bemerkungen beschreibung "
    "remarque remarques observations observation observaciones descripcion opmerking opmerkingen omschrijving",
    "inverted": "inverted inv uberkopf inversee invertida omgekeerd",
    "sight": "type kind art typ tipo soort",
    "reading": "reading readings rdg ablesung ablesungen lesung lecture lectures lect lectura lecturas aflezing "
    "aflezingen",
    "": "sight sights staff rod wire hair thread in above latte latten faden blick visee coup mire fil de du la vista "
    "visual visado mira hilo del baak draad run ground terreno terrain vorl vorlaufige meet mess of",
}
_MEANING = {word: meaning for meaning, words in _VOCABULARY.items() for word in words.split()}
_WHOLE_HEADERS = {
    **{
        key: one.name
        for one in OBSERVATION_COLUMNS
        if one.name in ("sigma", "enabled", "group", "unused")
        for key in one.keys
    },
    **dict.fromkeys(("sight", "blick", "visee", "visual"), "sight"),
}
# A letter tells little by itself: the neighbours and the cells must bear it out.
_LETTERS = {"r": BACKSIGHT, "b": BACKSIGHT, "a": BACKSIGHT, "z": INTERMEDIATE, "i": INTERMEDIATE, "t": INTERMEDIATE}
_LETTERS.update(v=FORESIGHT, f=FORESIGHT)
_ANGLE = re.compile(r"^[hv]a$|angle|angulo|hoek|winkel")
ROWS_BELOW = 6  # that bear out a header
_LONGEST_WORD = max(map(len, _MEANING))


@lru_cache(maxsize=1 << 12)
def meaning(header: str) -> str:
    """Our name for the column, as far as its header alone tells; empty if that says nothing of a level book."""
    if usual := _WHOLE_HEADERS.get(read_header(header).key):
        return usual
    said, letters = _words(header)
    signs = set(re.findall(r"[+-]", header.replace("−", "-").replace("–", "-")))
    if signs and said is not None and said <= {"height_difference", "reading"} and letters <= set("hlsv"):
        return "height_difference" if len(signs) == 2 else "plus" if "+" in signs else "minus"
    if said is None or "adjusted" in said or "interval" in said:
        return "" if said is None else "computed"
    sights = [sight for sight in SIGHTS if sight in said]
    if not sights and said & {"length", "outer", "middle", "point", "station"}:
        sights = [sight for word, sight in (("back", BACKSIGHT), ("forward", FORESIGHT)) if word in said]
    if not sights and said <= {"length", "outer", "middle", "reading", "point"}:
        sights = [_LETTERS[letter] for letter in letters if letter in _LETTERS]
        letters = letters - set(_LETTERS)
    if len(sights) > 1:
        return "height_difference" if "-" in header else "sight"
    return _of_sight(sights[0], said, letters) if sights else _of_row(said, letters)


def _of_sight(sight: str, said: set[str], letters: set[str]) -> str:
    if "length" in said or "d" in letters:
        return f"{OF_SIGHT[sight]}_distance"
    if said & {"point", "station", "number"}:
        return "from" if sight == BACKSIGHT else "to"
    if "outer" in said or letters & set("tbuol"):
        return f"{OF_SIGHT[sight]}_wire"
    return f"{OF_SIGHT[sight]}_mean" if "mean" in said else sight


def _of_row(said: set[str], letters: set[str]) -> str:
    if {"rise", "fall"} <= said:
        return "height_difference"
    in_order = (
        "forward back chainage length mean collimation rise fall correction height_difference level from to outer "
        "middle setups setup remarks inverted sight point station number reading"
    )
    by_letter = {"h": "level", "d": "length", "l": "length", "s": "length", "p": "point", "n": "number"}
    found = [name for name in in_order.split() if name in said] or [by_letter.get(letter, "") for letter in letters]
    return found[0] if said or len(found) == 1 else ""


def _words(header: str) -> tuple[set[str] | None, set[str]]:
    """The meanings of its words, or None if one is unknown; and the letters that stand alone."""
    unbracketed = re.sub(r"[(\[].*", "", header)
    for text in (header, unbracketed):
        parts = [part for part in re.findall(r"[^\W_]+|#", text[:100].replace("°", "o")) if not unit_named(part)]
        parts = [folded(part) for part in parts] or (["km"] if folded(text) == "km" else [])
        words = _split("".join(parts), {0, *accumulate(map(len, parts))})
        if words is not None:
            return {_MEANING[word] for word in words if _MEANING.get(word)}, {word for word in words if len(word) == 1}
    return None, set()


def _split(text: str, gaps: set[int]) -> list[str] | None:
    """Into as few known words as can be. A single letter must stand between `gaps`, or before a digit."""
    best: dict[int, list[str]] = {0: []}
    for start in range(len(text)):
        if start not in best:
            continue
        for end in range(start + 1, min(start + _LONGEST_WORD, len(text)) + 1):
            word = text[start:end]
            alone = len(word) == 1 and start in gaps and (end in gaps or text[end].isdigit())
            if word in _MEANING or alone or word.isdigit():
                words = best[start] if word.isdigit() else [*best[start], word]
                if end not in best or len(words) < len(best[end]):
                    best[end] = words
    return best.get(len(text))


def meanings(headers: Sequence[str]) -> list[str]:
    """Of each header, with those settled that depend on their neighbours."""
    names, keys = [meaning(header) for header in headers], [folded(header) for header in headers]
    if "point" not in names:  # as in `Point visé`
        firsts = [_MEANING.get(folded(header.split(" ")[0])) for header in headers]
        names = [name or ("point" if first == "point" else "") for name, first in zip(names, firsts)]
    if "de" in keys and "a" in keys:
        names = [{"de": "from", "a": "to"}.get(key, name) for key, name in zip(keys, names)]
    for sight in SIGHTS:  # `L. AR` is a reading and no lower wire, and a mean may be all that was booked
        wire, mean = f"{OF_SIGHT[sight]}_wire", f"{OF_SIGHT[sight]}_mean"
        if sight not in names and names.count(wire) == 1:
            names = _renamed(names, {wire: sight})
        names = _renamed(names, {mean: "computed" if sight in names else sight})
    if BACKSIGHT not in names and FORESIGHT in names:
        names = _renamed(names, {"back": BACKSIGHT})
    if FORESIGHT not in names and BACKSIGHT in names:
        names = _renamed(names, {"forward": FORESIGHT})
    if BACKSIGHT not in names and "collimation" in names:
        names = _renamed(names, {"plus": BACKSIGHT, "minus": FORESIGHT})
    if "outer" in names and "hs" in keys:  # hilo superior, hilo inferior
        names = ["outer" if key == "hi" else name for key, name in zip(keys, names)]
    if any(name == FORESIGHT and key != "v" for key, name in zip(keys, names)):  # V for Verbesserung
        names = ["correction" if key == "v" else name for key, name in zip(keys, names)]
    return _renamed(names, {"plus": "rise", "minus": "fall"})


def _renamed(names: list[str], new: dict[str, str]) -> list[str]:
    return [new.get(name, name) for name in names]


def has_angles(headers: Sequence[str]) -> bool:
    """A traverse has backsights and foresights too, but those are points."""
    said = map(read_header, headers)
    return any(one.angle_unit or _ANGLE.search(one.key) or KIND_BY_KEY.get(one.key) in ANGULAR for one in said)


def name_a_book(names: Sequence[str]) -> bool:
    """Whether columns with these names are enough for a level book."""
    pairs = (
        (BACKSIGHT, FORESIGHT),
        (BACKSIGHT, INTERMEDIATE),
        ("back_wire", "fore_wire"),
        ("forward", "back"),
        ("rise", "fall"),
        ("sight", "reading"),
        ("sight", "middle"),
    )
    return any(one in names and other in names for one, other in pairs)


def by_letters(headers: Sequence[str]) -> bool:
    """Whether its readings are headed by nothing more than `R` and `V`, which ids and other columns are called too."""
    said = [read_header(header).key for header, name in zip(headers, meanings(headers)) if name in SIGHTS]
    return bool(said) and all(len(key.rstrip("0123456789")) < 2 or key == "is" for key in said)


def book_headers(row: Sequence[str], below: Sequence[Sequence[str]]) -> tuple[list[str], int] | None:
    """The headers of a level book that start in this row, and how many rows they take; None if there are none.

    `below` are the next few rows.
    """
    if sum(map(bool, row)) < 2 or any(map(looks_like_number, row)):
        return None
    joined, second = None, below[0] if below else ()
    if any(second) and not any(map(looks_like_number, second)):
        joined = _joined([*row, *[""] * (len(second) - len(row))], [*second, *[""] * (len(row) - len(second))])
    for headers, rows in ((joined, 2), (list(row), 1)):
        if headers and name_a_book(names := meanings(headers)) and not has_angles(headers):
            read = [at for at, name in enumerate(names) if name in SIGHTS]
            cells = [cell for cells in below[rows - 1 :] for at in read for cell in cells[at : at + 1] if cell]
            over_numbers = sum(map(looks_like_number, cells)) > max(len(cells) * 0.7, 1)
            names_points = {"point", "station", "number", "to", "remarks"} & set(names)
            if not by_letters(headers) or (over_numbers and names_points):
                return headers, rows
    return None


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """`Backsight` over `upper`, `middle` and `lower`. None unless both rows are made of a book's words, or units."""
    for row in (upper, lower):
        words = [cell for cell in row if cell]
        known = [cell for cell in words if _words(cell)[0] is not None]
        if len(known) <= len(words) / 2:
            return None
    if {meaning(cell) for cell in upper if cell} == {"forward", "back"} and meanings(lower).count(BACKSIGHT) > 1:
        return lower  # the titles of two runs, each over its own columns
    if sum(bool(meaning(cell)) for cell in lower) < 2 and not any(map(unit_named, lower)):
        return None
    headers, group = [], ""
    for top, bottom in zip(upper, lower):
        group = top or (group if bottom else "")
        if unit_named(bottom):
            headers.append(f"{top} [{unit_named(bottom)}]")
            continue
        unit = read_header(bottom).length_unit or read_header(group).length_unit or unit_named(group)
        both = " ".join(re.sub(r"\s*[(\[][a-z ]*[)\]]", "", word) for word in dict.fromkeys((group, bottom)) if word)
        both = f"{both} [{unit}]" if unit else both
        stands_alone = not top and meaning(bottom) in ("level", "collimation", "rise", "fall", "remarks")
        headers.append(both if meaning(both) and group and bottom and not stands_alone else bottom or top)
    return headers
