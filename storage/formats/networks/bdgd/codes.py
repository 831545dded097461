"""The meanings of the BDGD's codes, after Module 10 of ANEEL's PRODIST."""

import re

from confia.model.distribution.element_types import DISCONNECT_SWITCH, FEEDER_BREAKER, FUSE, RECLOSER

# TIP_UNID. A sectionaliser parts a fault while the recloser above is open, so it counts as one.
_UNITS = {
    DISCONNECT_SWITCH.code: (15, 16, 17, 18, 19, 20, 21, 26, 28, 31, 33, 34, 47, 48, 49, 50, 57),
    FUSE.code: (22, 23, 24, 25, 27, 46),
    FEEDER_BREAKER.code: (29, 30, 53),
    RECLOSER.code: (32, 35, 36),
}
_TYPES = {str(unit): code for code, units in _UNITS.items() for unit in units}
REPEATER_FUSE, BYPASS = "27", "57"
# The CAP_ELO of a cutout that holds a solid blade.
_BLADE = "LAM"

# TEN_NOM, for medium voltage.
KV = {
    **{"23": 2.3, "24": 3.2, "25": 3.6, "26": 3.785, "27": 3.8, "28": 3.848, "29": 3.985, "30": 4.16},
    **{"31": 4.2, "32": 4.207, "33": 4.368, "34": 4.56, "35": 5, "36": 6, "37": 6.6, "38": 6.93},
    **{"39": 7.96, "40": 8.67, "41": 11.4, "42": 11.9, "43": 12, "44": 12.6, "45": 12.7, "46": 13.2},
    **{"47": 13.337, "48": 13.53, "49": 13.8, "50": 13.86, "51": 14.14, "52": 14.19, "53": 14.4},
    **{"54": 14.835, "55": 15, "56": 15.2, "57": 19.053, "58": 19.919, "59": 21, "60": 21.5, "61": 22},
    **{"62": 23, "63": 23.1, "64": 23.827, "65": 24, "66": 24.2, "67": 25, "68": 25.8, "69": 27, "70": 30},
    **{"71": 33, "72": 34.5, "73": 36, "74": 38, "75": 40, "76": 44, "103": 11, "104": 11.5, "105": 13},
    "106": 20,
}

# COR_NOM, in amperes.
_AMPERES = {
    **{"1": 25, "2": 40, "3": 50, "4": 56, "5": 60, "6": 70, "7": 71.6, "8": 75, "9": 78.7, "10": 80},
    **{"11": 87.5, "12": 100, "13": 112, "14": 125, "15": 125.5, "16": 150, "17": 160, "18": 200},
    **{"19": 209, "20": 209.2, "21": 219, "22": 250, "23": 280, "24": 300, "25": 320, "26": 328},
    **{"27": 400, "28": 420, "29": 438, "30": 440, "31": 450, "32": 500, "33": 560, "34": 600},
    **{"35": 630, "36": 800, "37": 850, "38": 875, "39": 1200, "40": 1250, "41": 1300, "42": 1600},
    **{"43": 1700, "44": 1800, "45": 1875, "46": 2000, "47": 2100, "48": 2400, "49": 2500, "50": 3000},
    **{"51": 3150, "52": 3500, "53": 10000, "54": 12000, "55": 16000, "56": 20000, "57": 25000},
    "58": 50000,
}
# CAP_ELO: a link's amperes and its speed, as in 25K. A leading zero stands for "0.", so 05H is 0.5 A.
_LINK = re.compile(r"(0?)([1-9][0-9]{0,2})(?:H|K|T|EF|F)")

# By the first letters of CLAS_SUB.
_SECTORS = {
    "RE": "residential",
    "CO": "commercial",
    "IN": "industrial",
    "RU": "agricultural",
    **dict.fromkeys(("PP", "SP", "IP", "CP"), "public"),
}


def device_type(unit: str, link: str) -> str:
    code = _TYPES.get(unit, "")
    return DISCONNECT_SWITCH.code if code == FUSE.code and link == _BLADE else code


def is_fuse_link(link: str) -> bool:
    return link not in ("", "0", _BLADE)


def rating_a(code: str, current: str, link: str) -> float | None:
    """From the type, COR_NOM and CAP_ELO. A fuse's COR_NOM is its holder's, and the link melts first."""
    ratings = [_AMPERES.get(current)]
    if code == FUSE.code and (found := _LINK.fullmatch(link.upper())):
        ratings.append(float(f"0.{found[2]}" if found[1] else found[2]))
    return min(filter(None, ratings), default=None)


def is_cable(installation: str) -> bool:
    """TIP_INST: underground or under water."""
    return "SUB" in installation.upper()


def sector(consumer_class: str) -> str:
    return _SECTORS.get(consumer_class[:2].upper(), "")
