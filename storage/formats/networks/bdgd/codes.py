"""The meanings of the BDGD's codes, after Module 10 of ANEEL's PRODIST."""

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


def is_cable(installation: str) -> bool:
    """TIP_INST: underground or under water."""
    return "SUB" in installation.upper()


def sector(consumer_class: str) -> str:
    return _SECTORS.get(consumer_class[:2].upper(), "")
