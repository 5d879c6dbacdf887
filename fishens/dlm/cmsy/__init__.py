"""CMSY, as the rest of fishens knows it. `model.py` fits it."""

from fishens.dlm.cmsy.settings import CmsySettings
from fishens.dlm.description import Description

DESCRIPTION = Description(
    label="CMSY",
    about="Keeps the stock histories that could have survived the catches",
    settings=CmsySettings,
    checks={"viable_share": "the share of pairs of r and K that were viable"},
    coverage={"msy": 0.44, "ffmsy": 0.53},
)
