import pandas as pd

from dynprobit.bench.experiments.filtering import tables


def test_ranks_and_wins_count_times():
    by_time = pd.DataFrame(
        {"method": list("aaaabbbb"), "t": [1, 2, 3, 4] * 2, "wasserstein": [1, 1, 1, 3, 2, 2, 2, 2]}
    )
    by_time = by_time.assign(draws=10, state=1)
    assert tables.rank_frequencies(by_time)["frequency"].tolist() == [0.75, 0.25, 0.25, 0.75]
    assert tables.win_frequencies(by_time)["frequency"].tolist() == [0.75, 0.25]
