# Keyed by their settings and not by the run's name, so that another site or return period finds them.
RESPONSE = {
    "grid": SETTINGS["grid"],
    "monopile": SETTINGS["monopile"],
    "hours": STUDY.response.hours,
    "seed": STUDY.seed,
}
# An automatic box comes from the density, so its responses belong to this run alone.
BOX = [f"{OUT}/environment/density.nc"] if "auto" in (STUDY.grid.hs, STUDY.grid.se) else []
RESPONSES = f"{OUT}/response/cells-{digest(RESPONSE)}" if BOX else f"results/_responses/{digest(RESPONSE)}"


def response_chunks(wildcards):
    cells = STUDY.grid.cells[0] * STUDY.grid.cells[1]
    return [str(p) for p in blocks(Path(RESPONSES), cells, STUDY.response.cells_per_job)]
