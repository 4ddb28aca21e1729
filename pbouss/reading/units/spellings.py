"""The units that pbouss knows: the size of each, and a regular expression for its spellings.

The list is short on purpose. In a list as long as Pint's own, most short words are units: "h_s" is
an hour times a second, and "Hs" is henries. Spellings are in lower case.
"""

# Sizes are in metres.
LENGTHS = {
    "us-ft": (1200 / 3937, "usft|ftus|sft"),
    "m": (1.0, "m|met(re|er)s?"),
    "dm": (0.1, "dm|decimet(re|er)s?"),
    "cm": (0.01, "cm|centimet(re|er)s?"),
    "mm": (0.001, "mm|millimet(re|er)s?"),
    "km": (1000.0, "km|kilomet(re|er)s?"),
    "ft": (0.3048, "ft|feet|foot"),
    "in": (0.0254, "inch(es)?"),
    "fathom": (1.8288, "ftm|fms?|fath|fthm|fathoms?"),
}
# Sizes are in seconds.
TIMES = {
    "s": (1.0, "s|secs?|seconds?"),
    "ms": (1e-3, "ms|msecs?|milliseconds?"),
    "min": (60.0, "mins?|minutes?"),
    "h": (3600.0, "h|hrs?|hours?"),
    "d": (86400.0, "d|days?"),
}
# Sizes are in Pint's notation. There is no gallon, since the US and British ones differ.
OTHERS = {
    "rad": ("[angle]", "rads?|radians?"),
    "kg": ("[mass]", "kg|kilograms?"),
    "deg": ("0.017453292519943295 * rad", "°|degs?|degr|degrees?"),
    "Hz": ("1 / s", "hz|hertz|cps"),
    "mHz": ("0.001 / s", "mhz|millihertz"),
    "N": ("kg * m / s ** 2", "n|newtons?"),
    "J": ("N * m", "j|joules?"),
    "Pa": ("N / m ** 2", "pa|pascals?"),
    "litre": ("0.001 * m ** 3", "l|lit(re|er)s?"),
    "cumec": ("m ** 3 / s", "cms|cumecs?"),
    "cmh": ("m ** 3 / h", "cmh"),
    "lps": ("litre / s", "lps"),
    "cfs": ("ft ** 3 / s", "cfs|cusecs?"),
}
