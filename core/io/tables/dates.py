"""Dates as people write them. What could be two days is asked about, never guessed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ...errors import problem, refusal, refuse
from ...messages import Action, Message
from ...options.tracking import DATE_ORDERS

DAY_ZERO = date(1899, 12, 30)  # of a spreadsheet's serial dates, but for workbooks that count from 1904
_FIRST_YEAR, _LAST_YEAR = 1800, 2199
_SERIAL = re.compile(r"(\d{5}(?:[.,]\d+)?)(?: (0(?:[.,]\d+)?)|( \d\d?:.*))?")
_SERIAL_YEARS = range(1980, 2041)  # later ones could be modified Julian dates of this century
_MONTHS = (
    "january januar janner janvier enero gennaio",
    "february februar fevrier febrero febbraio",
    "march marz maerz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[., ]*")
_TIME = re.compile(
    r"(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? *(?P<half>[ap])?(?(half)\.?m\.?)"
    r" *(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_IN_A_NAME = re.compile(
    r"(?<!\d)(?:\d{4}(?P<one>[-_.]?)\d\d(?P=one)\d\d(?:[tT_ -](?P<hour>\d\d)[-_.:h]?(?P<minute>\d\d)(?:[-_.:]?\d\d)?)?"
    r"|\d\d?(?P<two>[-_.])\d\d?(?P=two)\d{4}|\d{4}[-_]\d\d)(?!\d)"
)


@dataclass(frozen=True)
class _Reading:
    dates: dict[str, datetime]  # by the order of the numbers that gives each
    zoned: bool  # it has a time zone, and is now in UTC


def read_dates(texts: Sequence[str], places: Sequence[str], order: str | None = None) -> list[datetime]:
    """One date that can only be day first, or only month first, settles that for all. Times with a zone become UTC."""
    readings, problems = [], []
    for text, place in zip(texts, places):
        try:
            readings.append(_reading(text, order))
        except (ValueError, OverflowError):
            code = "dates.not_in_order" if order else "dates.no_date"
            cure = Message("dates.write_iso")
            problems.append(
                problem(place, code if text.strip() else "dates.missing", text=text, order=order, cure=cure)
            )
    refuse(problems)
    orders = [one for one in DATE_ORDERS if all(one in reading.dates for reading in readings)]
    if not orders:
        first = min(range(len(readings)), key=lambda at: len(readings[at].dates))
        other = next((at for at, one in enumerate(readings) if not set(one.dates) & set(readings[first].dates)), 0)
        raise refusal(places[other], "dates.two_orders", text=texts[other], other=texts[first])
    for text, place, reading in zip(texts, places, readings):
        days = dict.fromkeys(reading.dates[one].date() for one in orders)
        if len(days) > 1:
            in_words = [Message(f"dates.month.{day.month}", day=day.day, year=day.year) for day in days]
            cures = [Action("date_order", one) for one in orders]
            raise refusal(place, "dates.ambiguous", text=text, days=in_words, orders=cures)
        if reading.zoned != readings[0].zoned:
            raise refusal(place, "dates.one_zone", text=text, other=texts[0])
    return [reading.dates[orders[0]] for reading in readings]


def serial_date(text: str, day_zero: date) -> str | None:
    """The date for a spreadsheet's count of days, such as 45717. The time of day may follow, also as a fraction."""
    match = _SERIAL.fullmatch(text)
    if match is None:
        return None
    days = sum(float(number.replace(",", ".")) for number in (match[1], match[2] or "0"))
    moment = datetime.combine(day_zero, datetime.min.time()) + timedelta(seconds=round(days * 86_400))
    if moment.year not in _SERIAL_YEARS:
        return None
    return f"{moment.date()}{match[3]}" if match[3] else str(moment)


def date_in(name: str) -> str | None:
    """What reads as a date in a name such as `dam_2024-03-31`; None unless there is just one."""
    found = list(_IN_A_NAME.finditer(name))
    if len(found) != 1:
        return None
    match = found[0]
    if match["hour"] is None:
        return match[0].replace("_", "-")
    return f"{name[match.start() : match.start('hour') - 1].replace('_', '-')} {match['hour']}:{match['minute']}"


def _reading(text: str, order: str | None) -> _Reading:
    text = "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))
    text, since_midnight, zone = _WEEKDAY.sub("", text.strip()), timedelta(), None
    if time := _TIME.search(text):
        text, zone = text[: time.start()], time["zone"]
        since_midnight = _time_of_day(time) - _offset(zone)
    days = _days(text.strip(), order)
    if not days:
        raise ValueError(text)
    return _Reading({one: day + since_midnight for one, day in days.items()}, zone is not None)


def _time_of_day(time: re.Match[str]) -> timedelta:
    hour, minute, second = int(time["hour"]), int(time["minute"]), float((time["second"] or "0").replace(",", "."))
    if hour > (12 if time["half"] else 23) or minute > 59 or second > 60:
        raise ValueError(time[0])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset(zone: str | None) -> timedelta:
    if zone is None or zone[0] not in "+-":
        return timedelta()
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return -offset if zone[0] == "-" else offset


def _days(text: str, order: str | None) -> dict[str, datetime]:
    if re.fullmatch(r"\d{4}([.,]\d+)?", text):
        if re.fullmatch(r"\d{4}\.(0[1-9]|1[0-2])", text):  # a month, or a fraction of the year
            return {}
        return _decimal_year(float(text.replace(",", ".")))
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| (of|de)\b|[年月日]", " ", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    if not re.fullmatch(r"[a-z0-9 ,./-]+", text):
        return {}
    numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if len(words) == 1 and len(numbers) in (1, 2):
        numbers = ["1", *numbers] if len(numbers) == 1 and len(numbers[0]) == 4 else numbers
        if len(numbers) == 1:
            return {}
        day, year = numbers[::-1] if len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4) else numbers
        return _in_any_order(_day(year, str(_month(words[0])), day))
    if words or len(numbers) not in (2, 3):
        return {}
    if len(numbers) == 2:
        year, month = sorted(numbers, key=len, reverse=True)
        return _in_any_order(_day(year, month, "1")) if len(year) == 4 else {}
    if len(numbers[0]) == 4:
        return _in_any_order(_day(*numbers))
    if order is None and "." in text:  # no one writes the month first with dots
        order = "dmy"
    if order == "ymd" and len(numbers[2]) == 4:
        order = None
    found = {one: _day(*(numbers[one.index(part)] for part in "ymd")) for one in ((order,) if order else DATE_ORDERS)}
    return {one: day for one, day in found.items() if day is not None}


def _in_any_order(day: datetime | None) -> dict[str, datetime]:
    return {} if day is None else dict.fromkeys(DATE_ORDERS, day)


def _decimal_year(year: float) -> dict[str, datetime]:
    if not _FIRST_YEAR <= year <= _LAST_YEAR:
        return {}
    start = datetime(int(year), 1, 1)
    hours = round(year % 1 * (start.replace(year=start.year + 1) - start).days * 24)
    return _in_any_order(start + timedelta(hours=hours))


def _month(word: str) -> int:
    """0 if no month, or more than one, starts so."""
    fitting = [at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return fitting[0] if len(fitting) == 1 and len(word) >= 3 else 0


def _day(year: str, month: str, day: str) -> datetime | None:
    """A year of two digits is from 1969 to 2068, as in POSIX."""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    whole = int(year) + (0 if len(year) == 4 else 1900 if int(year) > 68 else 2000)
    try:
        return datetime(whole, int(month), int(day)) if _FIRST_YEAR <= whole <= _LAST_YEAR else None
    except ValueError:
        return None
