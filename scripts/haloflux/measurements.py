"""The one form that every station reader gives.

Observations are a table with these COLUMNS, one row for each time and species.
`status` is USED, or says why the value is left out.
"""

COLUMNS = ["time", "species", "value_ppt", "precision_ppt", "status", "scale", "data_origin"]
USED = "used"
FLAGGED = "flagged by the provider"
OTHER_INLET = "from another inlet"
BELOW_LIMIT = "below the detection limit"
ABOVE_RANGE = "above the calibrated range"
LOCAL_EVENT = "local pollution"
UNMATCHED = "no trajectory in time"
