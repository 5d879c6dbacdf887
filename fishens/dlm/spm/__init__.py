"""SPM, as the rest of fishens knows it. `model.py` fits it."""

from fishens.dlm.description import Description
from fishens.dlm.spm.settings import SpmSettings

DESCRIPTION = Description(
    label="SPM",
    about="A production model fitted to catch and an abundance index",
    settings=SpmSettings,
    checks={
        "index_years": "years of index used",
        "index_rmse": "root mean square of the residuals in log index",
    },
    needs_index=True,
)
