"""What the maps say: summaries, worst cases, costs, regimes, baselines and the sources’ claims."""
