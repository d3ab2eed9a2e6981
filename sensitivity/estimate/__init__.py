"""Every statistic, as a pure function of arrays. No models, files or plots."""
