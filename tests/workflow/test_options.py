import pandas as pd
import pytest
import xarray as xr


@pytest.mark.slow
def test_the_automatic_box_holds_the_buoys_cde(shared, checkout):
    record = f"hindcast={{path: {shared / 'ndbc-46022.csv.gz'}}}"
    sizes = ["name=tiny", "grid={cells: [30, 30]}", "response={hours: 20, cells_per_job: 900}"]
    target = "results/tiny/monopile/truth.nc"
    output = checkout.run(target, "--configfile", "config/buoy-46022.yaml", "--config", record, *sizes)
    assert xr.load_dataset(checkout.path / target).edge_share < 0.01 and "cuts off" not in output


@pytest.mark.slow
def test_the_benchmark_target_plans_and_runs_a_trial(checkout):
    plan = checkout.run("benchmarks", "--dry-run", "--printshellcmds")
    assert all(
        f"benchmarks/{name}.py" in plan
        for name in ("speed", "refits", "scaling", "scoreboard", "whole_storms")
    )
    target = "results/tiny/benchmarks/trials/synthetic-75/auto.csv"
    checkout.run(target)
    runs = pd.read_csv(checkout.path / target)
    assert len(runs) == 2 and (abs(runs.estimate / runs.truth - 1) < 0.3).all()
