"""What most estimators return."""

import numpy as np

# Each statistic under the name of its column in a table, with one entry for each row of that table.
NamedArrays = dict[str, np.ndarray]
