"""SPM, as the rest of fishens knows it. `model.py` fits it."""

from fishens.dlm.description import Description
from fishens.dlm.spm.settings import SpmSettings

DESCRIPTION = Description(
    label="SPM",
    about="A production model fitted to catch and abundance indices",
    settings=SpmSettings,
    checks={
        "index_years": "years in which some index was used",
        "index_rmse": "root mean square of the residuals in log index",
    },
    coverage={"msy": 0.83, "ffmsy": 0.79},
    needs_index=True,
    revised_in=3,
)
