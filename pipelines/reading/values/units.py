"""Units of time and of use, as they appear in column names."""

from hazardline.pipelines.reading.values.text import fold, name_words

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
DAY = SECONDS["days"]

_SPELLINGS = {
    "seconds": "s sec secs second ثانیه ثانية",
    "minutes": "min mins minute دقیقه دقيقة دقائق بالدقائق",
    "hours": "h hr hrs hour ساعت ساعة ساعات بالساعات",
    "days": "d day روز يوم أيام بالأيام",
    "weeks": "wk wks week هفته",
    "months": "month ماه",
    "years": "yr yrs year سال",
    "km": "kms kilometres kilometers کیلومتر",
    "miles": "mile",
    "cycles": "cycle",
    "tonnes": "tons",
}
UNITS = {fold(word): unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def standard_unit(text: str) -> str:
    """`hours` for `h` or `Hrs`. A unit we do not know stays as written."""
    return UNITS.get(fold(text), text.strip())


def unit_in(name: str) -> str | None:
    """The unit that a name such as `tbf_hours`, `Downtime (min)` or `day1` states."""
    words = [word.rstrip("0123456789") for word in name_words(name)]
    if "per" in words:
        words = words[: words.index("per")]
    return next((UNITS[word] for word in reversed(words) if word in UNITS), None)
