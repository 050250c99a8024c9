"""What the names and units in a header mean. All are in lower case."""

import re

_PREFIXES = {
    **{"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12},
    **dict.fromkeys(["u", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "micro"], 1e-6),
}
SECONDS = {
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hour", "hours"], 3600.0),
    **{"millis": 1e-3, "micros": 1e-6},
    **{
        prefix + unit: scale
        for prefix, scale in _PREFIXES.items()
        for unit in ("s", "sec", "secs", "second", "seconds")
    },
}
HERTZ = {
    prefix + unit: scale
    for prefix, scale in {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}.items()
    for unit in ("hz", "s/s", "sa/s", "sps", "samples/s")
}
BASES = {
    **dict.fromkeys(["hex", "hexadecimal"], 16),
    **dict.fromkeys(["signed", "unsigned", "dec", "decimal", "real"], 10),
    **dict.fromkeys(["oct", "octal"], 8),
    **dict.fromkeys(["bin", "binary"], 2),
}
# The names of settings that give the rate.
INTERVAL = (
    r"delta[ _]?[xt]|dt|(?:x[ _-]?)?incr(?:ement)?|time[ _]?step"
    r"|sampl(?:e|ing)[ _]?(?:interval|period)"
)
RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)"

_RATE_SETTING = re.compile(rf"\W*(?:{INTERVAL}|{RATE})\b", re.IGNORECASE)
_TIME = re.compile(
    r"(?:(?:elapsed|relative)[ _])?(?:time ?stamp|time|t|x[-_](?:axis|value)|zeit|temps|tiempo)"
    r"|elapsed"
)
_UNIT_SETTING = re.compile(r"\W*(?:time|x|horizontal)(?:[-_ ]?units?| in)\W+(\w+)\W*")
_COUNTER = re.compile(r"|#|n|i|k|x|no\.?|idx|index|row|unnamed: 0(?:\.\d+)?|samples?(?:[ _].*)?")
_CHANNEL = re.compile(r"(?:ch|chan|channel|in|y)[ _]?\w")
_AMPLITUDE = re.compile(r"[kmu\xb5\u03bc]?(?:v|a|pa|w)")
_BITS = re.compile(r"\d+:\d+")
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/\xb0%].*|[kmun\xb5\u03bc]?(?:v|a|pa|w|g|n|m|t|hz|db\w*|rad)|volts?|counts?"
    r"|deg\w*|lsb|sequence|[-=:]+"
)


def is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(name))


def is_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name))


def is_channel(name: str) -> bool:
    return bool(_CHANNEL.fullmatch(name))


def is_amplitude(unit: str) -> bool:
    return bool(_AMPLITUDE.fullmatch(unit))


def is_bus(unit: str) -> bool:
    """As in `adc[7:0]`."""
    return bool(_BITS.fullmatch(unit))


def is_unit(label: str) -> bool:
    return bare_unit(label) in SECONDS or bare_unit(label) in BASES or bool(_UNIT.fullmatch(label))


def may_head_numbers(label: str) -> bool:
    """A header may number its channels, after a first column that is the time or has no name."""
    return not label or is_time(split_unit(label.lower())[0])


def tells_the_rate(line: str) -> bool:
    return bool(_RATE_SETTING.match(line[:200]))


def time_unit(line: str) -> str:
    """The unit in a line such as `X units: ms`, or nothing."""
    match = _UNIT_SETTING.fullmatch(line)
    return match[1] if match and match[1] in SECONDS else ""


def bare_unit(label: str) -> str:
    return re.sub(r"^(?:radix|base)\b\W*", "", label.strip("()[] -=:"))


def split_unit(label: str) -> tuple[str, str]:
    """The name and the unit in labels such as `time (ms)`, `time_us` and `t in s`."""
    label = re.sub(r"\.\d+$", "", label[:100])  # pandas numbers a name that comes twice: time.1
    if match := re.fullmatch(r"(.*?)[ _]*[(\[](.*)[)\]]", label):
        return match[1], match[2].strip()
    for pattern in r"(.*?)(?: ?\bin)?[-_/:,. ]+(\w+)\.?", r"(time|)(\w{2,})":
        if (match := re.fullmatch(pattern, label)) and match[2] in SECONDS:
            return match[1], match[2]
    return label, ""
