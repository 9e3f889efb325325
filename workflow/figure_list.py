"""Every figure of the study: the function that draws it, its inputs under results/<name>/, and its caption."""

from typing import Any

from stormrisk.paper.study.cases import AT_PAPER_WEIGHT

_PEAKS, _SENSITIVITY = "environment/peaks.nc", "environment/sensitivity.nc"

_FROM_FIGURE_3 = (
    "synthetic_cde",
    "synthetic_mcmc_sample",
    "synthetic_utility_variance",
    "synthetic_sweep_variance",
    "synthetic_convergence_variance",
    "synthetic_emulator",
    "synthetic_estimates",
    "storms",
    "density",
    "monopile_cde",
    "monopile_mcmc_sample",
    "monopile_sweep_variance",
    "monopile_convergence_variance",
    "monopile_emulator",
    "monopile_estimates",
)
_SUPPLEMENT = {
    "SM3.1": ("synthetic_mcmc_trace", "monopile_mcmc_trace"),
    "SM3.2": ("synthetic_utility_alc", "synthetic_sweep_alc", "synthetic_convergence_alc"),
    "SM4.1": ("marginal_stability", "dependence_stability"),
    "SM4.2": ("bandwidths",),
    "SM4.3": ("harmonics", "transfer_function"),
    "SM5": ("monopile_sweep_alc", "monopile_convergence_alc"),
}


def in_the_papers_order(figures: dict[str, dict[str, Any]]) -> list[dict[str, str]]:
    places = {name: f"Figure {number}" for number, name in enumerate(_FROM_FIGURE_3, 3)}
    places |= {name: f"Supplement, {section}" for section, names in _SUPPLEMENT.items() for name in names}
    places |= {name: "Not in the paper" for name in figures if name not in places}
    return [{"name": name, "place": at, "caption": figures[name]["caption"]} for name, at in places.items()]


def figure_list(estimates: dict[str, dict[str, str]]) -> dict[str, dict[str, Any]]:
    """`estimates` holds the file of each case, for each scenario."""
    figures: dict[str, dict[str, Any]] = {}

    def add(name: str, group: str, plot: str, caption: str, **inputs: str) -> None:
        figures[name] = {
            "group": group,
            "plot": f"stormrisk.{plot}",
            "caption": caption,
            "inputs": inputs,
        }

    caption = "Storms isolated from the record, and their peaks among all sea states."
    add(
        "storms",
        "environment",
        "paper.plots.site.storms",
        caption,
        record="environment/record.nc",
        peaks=_PEAKS,
    )
    caption = "The joint density of storm-peak wave height and steepness. Blank cells have none."
    add(
        "density",
        "environment",
        "paper.plots.site.density",
        caption,
        environment="environment/density.nc",
        peaks=_PEAKS,
    )
    for name, caption in {
        "marginal_stability": "Generalised Pareto parameters against their threshold, with bootstrap bands.",
        "dependence_stability": "Conditional extremes parameters against their threshold, with bootstrap bands.",
        "bandwidths": "The density under other bandwidths of the kernel on the residuals.",
    }.items():
        add(name, "environment", f"paper.plots.site.{name}", caption, sensitivity=_SENSITIVITY)

    for name, caption in {
        "coverage": "The record's coverage by month, and its stormy season.",
        "quantiles": "Observed against fitted quantiles in each tail.",
        "return_levels": "Marginal return levels, with posterior intervals.",
        "residuals": "Residuals of the dependence model against the conditioning variable.",
        "simulated_peaks": "Storm peaks simulated from the fit, under those of the record.",
    }.items():
        add(name, "environment", f"plots.diagnostics.{name}", caption, checks="environment/diagnostics.nc")

    caption = "The synthetic density, conditional failure probability, and their product, the CDE."
    add("synthetic_cde", "synthetic", "paper.plots.scenarios.synthetic", caption, truth="synthetic/truth.nc")
    for name, caption in {
        "monopile_cde": "The monopile's CDE by brute force, with its mode and the marginal return values.",
        "annual_maximum": "The law of the annual maximum response, and the critical response.",
    }.items():
        add(name, "monopile", f"paper.plots.scenarios.{name}", caption, truth="monopile/truth.nc")
    for name, caption in {
        "harmonics": "Harmonics of the elevation around one simulated hour's highest crest. There is no set-down.",
        "transfer_function": "The transfer function of the damped oscillator.",
    }.items():
        add(name, "monopile", f"paper.plots.scenarios.{name}", caption, waves="response/illustration.nc")

    for s in ("synthetic", "monopile"):
        chain = f"{s}/examples/is-pt.nc"
        caption = "One IS-PT sample of the CDE, and the proposal density made from it."
        add(f"{s}_mcmc_sample", s, "paper.plots.designs.mcmc_sample", caption, example=chain)
        add(
            f"{s}_mcmc_trace", s, "paper.plots.designs.mcmc_trace", "The trace of that sample.", example=chain
        )
        sweeps = {u: f"{s}/age-{u}.nc" for u in ("variance", "alc")}
        for u, sweep in sweeps.items():
            caption = f"AGE's error against the weight of its {u} utility: median and central bands."
            add(f"{s}_sweep_{u}", s, "paper.plots.errors.weight_sweep", caption, sweep=sweep)
            caption = f"AGE's error by iteration, with the {u} utility at its best weight."
            add(f"{s}_convergence_{u}", s, "paper.plots.errors.convergence", caption, sweep=sweep)
            if s == "synthetic":
                caption = (
                    f"The terms of the {u} utility after the initial design, and their sum at two weights."
                )
                add(
                    f"{s}_utility_{u}",
                    s,
                    "paper.plots.designs.utility",
                    caption,
                    example=f"{s}/examples/age-{u}.nc",
                )
        caption = "One final emulator of the log-CDE, with the variance utility at its best weight."
        add(
            f"{s}_emulator",
            s,
            "paper.plots.designs.emulator",
            caption,
            example=f"{s}/examples/age-variance.nc",
        )
        caption = "The spread of the estimates over replicates, around the truth."
        add(f"{s}_estimates", s, "paper.plots.errors.spread", caption, is_pt=f"{s}/is-pt.nc", **sweeps)
        caption = "Each method's relative error against its cost."
        cases = {name: file for name, file in estimates[s].items() if not name.endswith(AT_PAPER_WEIGHT)}
        add(f"{s}_cost", s, "paper.plots.errors.error_against_cost", caption, **cases)
    return figures
